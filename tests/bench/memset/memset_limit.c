// SPDX-License-Identifier: GPL-2.0
/*
 * Times memset in the kernel: the limit for any erase that overwrites RAM.
 * Load it with size_mb. Each write to the parameter cpus clears that much on so
 * many CPUs, and leaves the result in the parameter nanoseconds.
 */

#include <linux/ktime.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#define CHUNK_ORDER get_order(SZ_1M)

static unsigned int size_mb;
static unsigned long nanoseconds;
module_param(size_mb, uint, 0);
module_param(nanoseconds, ulong, 0444);

static void **chunks;
/* Under the lock of the module's parameters. */
static bool ready;
static atomic_t next_chunk;
static DEFINE_PER_CPU(struct work_struct, works);

static void clear_chunks(struct work_struct *work)
{
	unsigned int index;

	while ((index = atomic_fetch_inc(&next_chunk)) < size_mb) {
		memset(chunks[index], 0, SZ_1M);
		cond_resched();
	}
}

static int time_clearing(const char *text, const struct kernel_param *param)
{
	unsigned int cpus, cpu;
	u64 start;

	if (!ready || kstrtouint(text, 10, &cpus) || !cpus || cpus > num_online_cpus())
		return -EINVAL;
	atomic_set(&next_chunk, 0);
	start = ktime_get_ns();
	for (cpu = 0; cpu < cpus; cpu++) {
		INIT_WORK(per_cpu_ptr(&works, cpu), clear_chunks);
		schedule_work_on(cpu, per_cpu_ptr(&works, cpu));
	}
	for (cpu = 0; cpu < cpus; cpu++)
		flush_work(per_cpu_ptr(&works, cpu));
	nanoseconds = ktime_get_ns() - start;
	return 0;
}
module_param_call(cpus, time_clearing, NULL, NULL, 0200);

static void free_chunks(void)
{
	unsigned int index;

	kernel_param_lock(THIS_MODULE);
	ready = false;
	kernel_param_unlock(THIS_MODULE);
	for (index = 0; index < size_mb; index++)
		free_pages((unsigned long)chunks[index], CHUNK_ORDER);
	kvfree(chunks);
}
module_exit(free_chunks);

/* Not __init, where GCC turns memset into "rep stosb", which QEMU runs at a tenth of the speed. */
static int fill_chunks(void)
{
	unsigned int index;

	chunks = kvcalloc(size_mb, sizeof(*chunks), GFP_KERNEL);
	if (!chunks)
		return -ENOMEM;
	for (index = 0; index < size_mb; index++) {
		chunks[index] = (void *)__get_free_pages(GFP_KERNEL | __GFP_NOWARN, CHUNK_ORDER);
		if (!chunks[index]) {
			free_chunks();
			return -ENOMEM;
		}
		memset(chunks[index], 0xa5, SZ_1M);
		cond_resched();
	}
	kernel_param_lock(THIS_MODULE);
	ready = true;
	kernel_param_unlock(THIS_MODULE);
	return 0;
}
module_init(fill_chunks);

MODULE_DESCRIPTION("Times memset for secata's benchmark");
MODULE_LICENSE("GPL");
