// The end of a thread runs its destructors with no handler in sight.
#include <pthread.h>

static volatile int sink;

struct Job {
    int done = 0;
    ~Job() { sink = 8 / done; } // alarm: div-zero
};

int main(int count, char **) {
    Job job;
    if (count > 1)
        pthread_exit(nullptr);
    job.done = 1;
    return 0;
}
