// SPDX-License-Identifier: GPL-3.0-or-later

#include "dsp/worker_pool.h"

#include "dsp/checks.h"
#include "kernels/targets.h"

#include <utility>

namespace gr::sohe_mimo::dsp {

worker_pool::worker_pool(int workers)
{
    checked("threads", workers, 1, 64);
    for (int worker = 1; worker < workers; worker++)
        d_threads.emplace_back([this, worker] { serve(worker); });
}

worker_pool::~worker_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_started.notify_all();
    for (auto& thread : d_threads)
        thread.join();
}

void worker_pool::run(size_t count, const job& work)
{
    std::unique_lock lock(d_mutex);
    d_work = &work;
    d_count = count;
    d_next = 0;
    d_round++;
    lock.unlock();
    if (count > 1)
        d_started.notify_all();
    take_jobs(0);

    lock.lock();
    d_finished.wait(lock, [this] { return d_busy == 0; });
    // A thread that wakes only now finds nothing to do.
    d_work = nullptr;
    if (d_failure)
        std::rethrow_exception(std::exchange(d_failure, nullptr));
}

void worker_pool::serve(int worker)
{
    std::unique_lock lock(d_mutex);
    for (uint64_t served = 0;; served = d_round) {
        d_started.wait(lock, [&] { return d_closing || (d_work && d_round != served); });
        if (d_closing)
            return;
        d_busy++;
        lock.unlock();
        take_jobs(worker);
        lock.lock();
        if (--d_busy == 0)
            d_finished.notify_one();
    }
}

void worker_pool::take_jobs(int worker)
try {
    const kernels::flush_denormals fast;
    for (size_t index; (index = d_next++) < d_count;)
        (*d_work)(index, worker);
} catch (...) {
    const std::lock_guard lock(d_mutex);
    d_failure = std::current_exception();
}

} // namespace gr::sohe_mimo::dsp
