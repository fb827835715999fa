<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="overproof" tests="10" failures="3" errors="0" skipped="4">
  <testsuite name="main.c" tests="2" failures="1" errors="0" skipped="0">
    <testcase classname="main.c" name="signed-overflow in main at 7:25" file="main.c" line="7">
      <failure type="warning" message="`count * 2` may overflow `int`">main.c:7:25: warning: `count * 2` may overflow `int`
`count` is any `int`
the value comes from the unknown function `read_sensor` at main.c:4:17</failure>
    </testcase>
    <testcase classname="main.c" name="proved checks">
      <system-out>0 checks proved safe</system-out>
    </testcase>
  </testsuite>
  <testsuite name="src/frame.c" tests="4" failures="2" errors="0" skipped="1">
    <testcase classname="src/frame.c" name="bounds in store at 6:17" file="src/frame.c" line="6">
      <failure type="warning" message="the index may be outside `command` (16 elements)">src/frame.c:6:17: warning: the index may be outside `command` (16 elements)
`index` is any `int`
called from `main` at main.c:6:5
the value comes from the unknown function `read_sensor` at main.c:4:17</failure>
    </testcase>
    <testcase classname="src/frame.c" name="bounds in store at 7:21" file="src/frame.c" line="7">
      <failure type="error" message="index 14 + 2 is past the end of `command` (16 elements)">src/frame.c:7:21: error: index 14 + 2 is past the end of `command` (16 elements)
`index` is 14
called from `main` at main.c:5:5
the code after this error is not analyzed in this context</failure>
    </testcase>
    <testcase classname="src/frame.c" name="div-zero in scale at 15:17" file="src/frame.c" line="15">
      <skipped message="justified: the sensor never reports an empty batch">src/frame.c:15:17: warning: `count` may be zero
`count` is any `int`
called from `main` at main.c:8:12
the value comes from the unknown function `read_sensor` at main.c:4:17</skipped>
    </testcase>
    <testcase classname="src/frame.c" name="proved checks">
      <system-out>2 checks proved safe</system-out>
    </testcase>
  </testsuite>
  <testsuite name="overproof" tests="4" failures="0" errors="0" skipped="3">
    <testcase classname="overproof" name="analysis">
      <system-out>the results are complete
the contexts of `scale` were merged to stay within the budget</system-out>
    </testcase>
    <testcase classname="overproof" name="assumption at main.c:4:17" file="main.c" line="4">
      <skipped message="`read_sensor` has no definition">`read_sensor` has no definition</skipped>
    </testcase>
    <testcase classname="overproof" name="comment at main.c:6:24" file="main.c" line="6">
      <skipped message="this comment matches nothing: line 6 has no `null` alarm">this comment matches nothing: line 6 has no `null` alarm</skipped>
    </testcase>
    <testcase classname="overproof" name="comment at main.c:7:30" file="main.c" line="7">
      <skipped message="this comment has no reason, so it justifies nothing; add `-- reason`">this comment has no reason, so it justifies nothing; add `-- reason`</skipped>
    </testcase>
  </testsuite>
</testsuites>
