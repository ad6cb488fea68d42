// SPDX-License-Identifier: GPL-2.0
/*
 * Times bare loops that clear RAM in the kernel. The best is the limit for an erase.
 *
 * Load it with size_mb. The parameter loops names those that this CPU can run.
 * Writing "LOOP CPUS" to the parameter run clears that much on so many CPUs, and
 * leaves the result in the parameter nanoseconds.
 */

#include <linux/ktime.h>
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/util_macros.h>
#include <linux/workqueue.h>
#include <asm/cpufeature.h>
#include <asm/fpu/api.h>

#define CHUNK_ORDER get_order(SZ_1M)

static unsigned int size_mb;
static unsigned long nanoseconds;
module_param(size_mb, uint, 0);
module_param(nanoseconds, ulong, 0444);

#define for_each_line(line, chunk) for (char *line = chunk; line < chunk + SZ_1M; line += 64)

static void by_memset(char *chunk)
{
	memset(chunk, 0, SZ_1M);
}

/* This is what clear_pages() comes to on x86. */
static void by_stosb(char *chunk)
{
	size_t len = SZ_1M;

	asm volatile("rep stosb" : "+D"(chunk), "+c"(len) : "a"(0) : "memory");
}

static void by_movnti(char *chunk)
{
	for_each_line(line, chunk)
		asm volatile(".irp at, 0, 8, 16, 24, 32, 40, 48, 56; movnti %1, \\at(%0); .endr"
			     : : "r"(line), "r"(0UL) : "memory");
}

static void by_sse2(char *chunk)
{
	kernel_fpu_begin();
	asm volatile("pxor %xmm0, %xmm0");
	for_each_line(line, chunk)
		asm volatile(".irp at, 0, 16, 32, 48; movntdq %%xmm0, \\at(%0); .endr"
			     : : "r"(line) : "memory");
	kernel_fpu_end();
}

static void by_avx(char *chunk)
{
	kernel_fpu_begin();
	asm volatile("vpxor %xmm0, %xmm0, %xmm0");
	for_each_line(line, chunk)
		asm volatile("vmovntdq %%ymm0, (%0); vmovntdq %%ymm0, 32(%0)" : : "r"(line) : "memory");
	kernel_fpu_end();
}

static void by_avx512(char *chunk)
{
	kernel_fpu_begin();
	asm volatile("vpxor %xmm0, %xmm0, %xmm0");
	for_each_line(line, chunk)
		asm volatile("vmovntdq %%zmm0, (%0)" : : "r"(line) : "memory");
	kernel_fpu_end();
}

static void by_clzero(char *chunk)
{
	for_each_line(line, chunk)
		asm volatile("clzero" : : "a"(line) : "memory");
}

static const struct loop {
	const char *name;
	void (*clear)(char *chunk);
	unsigned int feature;
} loops[] = {
	{ "memset", by_memset, X86_FEATURE_XMM2 },
	{ "stosb", by_stosb, X86_FEATURE_ERMS },
	{ "movnti", by_movnti, X86_FEATURE_XMM2 },
	{ "sse2", by_sse2, X86_FEATURE_XMM2 },
	{ "avx", by_avx, X86_FEATURE_AVX },
	{ "avx512", by_avx512, X86_FEATURE_AVX512F },
	{ "clzero", by_clzero, X86_FEATURE_CLZERO },
};

#define for_each_loop(loop)						\
	for (loop = loops; loop < loops + ARRAY_SIZE(loops); loop++)	\
		for_each_if(boot_cpu_has(loop->feature))

static void **chunks;
/* These two are under the lock of the module's parameters. */
static bool ready;
static const struct loop *chosen;
static atomic_t next_chunk;
static DEFINE_PER_CPU(struct work_struct, works);

static int list_loops(char *text, const struct kernel_param *param)
{
	const struct loop *loop;
	int len = 0;

	for_each_loop(loop)
		len += sysfs_emit_at(text, len, "%s\n", loop->name);
	return len;
}
module_param_call(loops, NULL, list_loops, NULL, 0444);

static const struct loop *find_loop(const char *name)
{
	const struct loop *loop;

	for_each_loop(loop)
		if (!strcmp(loop->name, name))
			return loop;
	return NULL;
}

static void clear_chunks(struct work_struct *work)
{
	unsigned int index;

	while ((index = atomic_fetch_inc(&next_chunk)) < size_mb) {
		chosen->clear(chunks[index]);
		cond_resched();
	}
	asm volatile("sfence" : : : "memory");
}

static int time_clearing(const char *text, const struct kernel_param *param)
{
	unsigned int cpus, cpu;
	char name[16];
	u64 start;

	if (!ready || sscanf(text, "%15s %u", name, &cpus) != 2)
		return -EINVAL;
	chosen = find_loop(name);
	if (!chosen || !cpus || cpus > num_online_cpus())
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
module_param_call(run, time_clearing, NULL, NULL, 0200);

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

MODULE_DESCRIPTION("Times bare loops for secata's benchmark");
MODULE_LICENSE("GPL");
