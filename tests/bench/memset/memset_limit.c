// SPDX-License-Identifier: GPL-2.0
/*
 * Times memset in the kernel: the limit for any erase that overwrites RAM.
 * Load it with size_mb and cpus; the result is in the parameter nanoseconds.
 */

#include <linux/ktime.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/workqueue.h>

#define CHUNK_ORDER get_order(SZ_1M)

static unsigned int size_mb, cpus;
static unsigned long nanoseconds;
module_param(size_mb, uint, 0);
module_param(cpus, uint, 0);
module_param(nanoseconds, ulong, 0444);

static void **chunks;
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

static void time_clearing(void)
{
	u64 start = ktime_get_ns();
	unsigned int cpu;

	for (cpu = 0; cpu < cpus; cpu++) {
		INIT_WORK(per_cpu_ptr(&works, cpu), clear_chunks);
		schedule_work_on(cpu, per_cpu_ptr(&works, cpu));
	}
	for (cpu = 0; cpu < cpus; cpu++)
		flush_work(per_cpu_ptr(&works, cpu));
	nanoseconds = ktime_get_ns() - start;
}

static int __init memset_limit_init(void)
{
	unsigned int filled, index;

	if (!cpus || cpus > num_online_cpus())
		return -EINVAL;
	chunks = kvcalloc(size_mb, sizeof(*chunks), GFP_KERNEL);
	if (!chunks)
		return -ENOMEM;
	for (filled = 0; filled < size_mb; filled++) {
		chunks[filled] = (void *)__get_free_pages(GFP_KERNEL | __GFP_NOWARN, CHUNK_ORDER);
		if (!chunks[filled])
			break;
		memset(chunks[filled], 0xa5, SZ_1M);
		cond_resched();
	}
	if (filled == size_mb)
		time_clearing();
	for (index = 0; index < filled; index++)
		free_pages((unsigned long)chunks[index], CHUNK_ORDER);
	kvfree(chunks);
	return filled == size_mb ? 0 : -ENOMEM;
}
module_init(memset_limit_init);

static void __exit memset_limit_exit(void)
{
}
module_exit(memset_limit_exit);

MODULE_DESCRIPTION("Times memset for secata's benchmark");
MODULE_LICENSE("GPL");
