// The tests of the report crate keep these snapshots equal to what it prints.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { readFileSync } from "node:fs";
import test from "node:test";

import Ajv from "ajv";

const require = createRequire(import.meta.url);
const ajv = new Ajv({ schemaId: "id", allErrors: true });
ajv.addMetaSchema(require("ajv/lib/refs/json-schema-draft-04.json"));
// The schema of OASIS, as this package ships it.
const validate = ajv.compile(require("@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"));

for (const name of ["report.sarif", "shard.sarif"]) {
  test(`${name} follows the schema`, () => {
    const log = JSON.parse(readFileSync(`crates/report/tests/report/snapshots/${name}`, "utf8"));
    assert.ok(validate(log), ajv.errorsText(validate.errors));
    const { results, tool } = log.runs[0];
    for (const result of results) assert.equal(tool.driver.rules[result.ruleIndex].id, result.ruleId);

    results[0].level = "grave";
    assert.equal(validate(log), false);
  });
}
