// SPDX-License-Identifier: GPL-2.0
/*
 * Makes UML's hostfs behave as QEMU's shared folders do. It includes the kernel's file.
 *
 * By itself, hostfs mounts any path, caches what it has read, and appends wherever it last saw the
 * end. Here it mounts only an export, by its tag, and does not cache one that is writable.
 */

#include <linux/fs.h>
#include <linux/fs_context.h>
#include <linux/sizes.h>
#include <linux/uio.h>

#include "exports.h"
#include "hostfs.h"

static int register_exports(struct file_system_type *type);
static void finish_inode(struct inode *inode);
static int set_attr_with_touch(const char *path, struct hostfs_iattr *attrs, int fd);

#define register_filesystem register_exports
#define unlock_new_inode finish_inode
#define set_attr set_attr_with_touch
#include KERNELS_OWN
#undef register_filesystem
#undef unlock_new_inode
#undef set_attr

/* hostfs would drop a plain touch. The VFS has put the time of day in both fields. */
static int set_attr_with_touch(const char *path, struct hostfs_iattr *attrs, int fd)
{
	if (attrs->ia_valid & HOSTFS_ATTR_ATIME)
		attrs->ia_valid |= HOSTFS_ATTR_ATIME_SET;
	if ((attrs->ia_valid & (HOSTFS_ATTR_MTIME | HOSTFS_ATTR_SIZE)) == HOSTFS_ATTR_MTIME)
		attrs->ia_valid |= HOSTFS_ATTR_MTIME_SET;
	return set_attr(path, attrs, fd);
}

static bool is_writable_export(const struct super_block *super)
{
	return super->s_d_flags & DCACHE_OP_REVALIDATE;
}

static void update(struct inode *inode, const struct hostfs_stat *status)
{
	bool has_changed;

	scoped_guard(spinlock, &inode->i_lock) {
		has_changed = inode->i_size != status->size ||
			      inode_get_mtime_sec(inode) != status->mtime.tv_sec ||
			      inode_get_mtime_nsec(inode) != status->mtime.tv_nsec;
		inode->i_mode = status->mode;
		hostfs_inode_update(inode, status);
	}
	/* Only a mapping leaves pages in the cache. Those that it has written to stay. */
	if (has_changed)
		invalidate_inode_pages2(inode->i_mapping);
}

/* An inode that is not open was brought up to date by its lookup. */
static void update_if_open(struct inode *inode)
{
	struct hostfs_stat status;
	int fd = READ_ONCE(HOSTFS_I(inode)->fd);

	if (fd >= 0 && !stat_file(NULL, &status, fd))
		update(inode, &status);
}

/* Moves one piece between the host and `iter`. Returns a count or a negative errno. */
static int move_piece(struct kiocb *request, struct iov_iter *iter, char *bounce, int len)
{
	int fd = FILE_HOSTFS_I(request->ki_filp)->fd, moved;
	unsigned long long position = request->ki_pos;

	if (iov_iter_rw(iter) == READ) {
		moved = read_file(fd, &position, bounce, len);
		return moved <= 0 ? moved : copy_to_iter(bounce, moved, iter) ?: -EFAULT;
	}
	len = copy_from_iter(bounce, len, iter);
	if (!len)
		return -EFAULT;
	if (request->ki_flags & IOCB_APPEND)
		moved = append_file(fd, bounce, len);
	else
		moved = write_file(fd, &position, bounce, len);
	iov_iter_revert(iter, len - max(moved, 0));
	return moved;
}

static ssize_t move_uncached(struct kiocb *request, struct iov_iter *iter)
{
	/* An append is atomic for as long a piece as it is on 9p. Small room is quicker to get. */
	size_t most = request->ki_flags & IOCB_APPEND ? SZ_512K : SZ_32K;
	size_t room = min(iov_iter_count(iter), most);
	ssize_t total = 0;
	char *bounce;
	int moved;

	if (!room)
		return 0;
	moved = kiocb_write_and_wait(request, iov_iter_count(iter));
	if (moved)
		return moved;
	bounce = kvmalloc(room, GFP_KERNEL);
	if (!bounce)
		return -ENOMEM;
	while (iov_iter_count(iter)) {
		moved = move_piece(request, iter, bounce, min(room, iov_iter_count(iter)));
		if (moved <= 0)
			break;
		request->ki_pos += moved;
		total += moved;
		cond_resched();
	}
	kvfree(bounce);
	return total ?: moved;
}

static ssize_t write_uncached(struct kiocb *request, struct iov_iter *iter)
{
	struct inode *inode = file_inode(request->ki_filp);
	ssize_t written;
	loff_t start;

	if (request->ki_flags & IOCB_APPEND)
		update_if_open(inode);
	/* A mapping's dirty page would later undo the write. hostfs writes to both at once. */
	if (mapping_writably_mapped(inode->i_mapping)) {
		request->ki_flags &= ~IOCB_DIRECT;
		return generic_file_write_iter(request, iter);
	}
	inode_lock(inode);
	written = generic_write_checks(request, iter);
	start = request->ki_pos;
	if (written > 0)
		written = move_uncached(request, iter);
	if (written > 0) {
		update_if_open(inode);
		invalidate_inode_pages2_range(inode->i_mapping, start >> PAGE_SHIFT,
					      (request->ki_pos - 1) >> PAGE_SHIFT);
	}
	inode_unlock(inode);
	return written > 0 ? generic_write_sync(request, written) : written;
}

static int open_uncached(struct inode *inode, struct file *file)
{
	file->f_mode |= FMODE_CAN_ODIRECT;
	return hostfs_open(inode, file);
}

static loff_t seek_uncached(struct file *file, loff_t offset, int whence)
{
	if (whence != SEEK_SET && whence != SEEK_CUR)
		update_if_open(file_inode(file));
	return generic_file_llseek(file, offset, whence);
}

static int getattr_uncached(struct mnt_idmap *idmap, const struct path *path, struct kstat *status,
			    u32 mask, unsigned int flags)
{
	update_if_open(d_inode(path->dentry));
	generic_fillattr(idmap, mask, d_inode(path->dentry), status);
	return 0;
}

/* The host may have replaced or removed a file that the guest still has open. */
static int revalidate(struct inode *folder, const struct qstr *name, struct dentry *dentry,
		      unsigned int flags)
{
	struct hostfs_stat status;
	char *path;
	int error;

	if (flags & LOOKUP_RCU)
		return -ECHILD;
	if (d_really_is_negative(dentry))
		return 0;
	path = dentry_name(dentry);
	if (!path)
		return -ENOMEM;
	error = stat_file(path, &status, -1);
	__putname(path);
	if (error)
		return error == -ENOENT || error == -ENOTDIR ? 0 : error;
	/* A folder is only its path to hostfs. On overlayfs it becomes another when first written to. */
	if (d_is_dir(dentry) ? !S_ISDIR(status.mode) : !hostfs_inode_test(d_inode(dentry), &status))
		return 0;
	update(d_inode(dentry), &status);
	return 1;
}

static const struct dentry_operations uncached_dentry_ops = { .d_revalidate = revalidate };

/* These start as copies of the kernel's, in register_exports(). */
static struct file_operations uncached_file_ops;
static struct inode_operations uncached_inode_ops;
static struct fs_context_operations export_context_ops;

static void finish_inode(struct inode *inode)
{
	if (S_ISREG(inode->i_mode) && is_writable_export(inode->i_sb)) {
		inode->i_op = &uncached_inode_ops;
		inode->i_fop = &uncached_file_ops;
	}
	unlock_new_inode(inode);
}

static int fill_export(struct super_block *super, struct fs_context *context)
{
	const struct export *export = context->fs_private;
	int error = hostfs_fill_super(super, context);

	if (export->writable)
		set_default_d_op(super, &uncached_dentry_ops);
	else
		super->s_d_flags &= ~DCACHE_DONTCACHE;
	return error;
}

static int mount_export(struct fs_context *context)
{
	struct hostfs_fs_info *info = context->s_fs_info;
	struct export *export = exports;

	while (export && strcmp(export->tag, context->source ?: ""))
		export = export->next;
	if (!export)
		return -ENOENT;
	kfree(info->host_root_path);
	/* The slash makes the host follow a link to the folder. */
	info->host_root_path = kasprintf(GFP_KERNEL, "%s/", export->path);
	if (!info->host_root_path)
		return -ENOMEM;
	if (!export->writable)
		context->sb_flags |= SB_RDONLY;
	context->fs_private = export;
	return get_tree_nodev(context, fill_export);
}

static int stay_read_only(struct fs_context *context)
{
	return is_writable_export(context->root->d_sb) || context->sb_flags & SB_RDONLY ? 0 : -EROFS;
}

static int init_export_context(struct fs_context *context)
{
	int error = hostfs_init_fs_context(context);

	context->ops = &export_context_ops;
	return error;
}

static int register_exports(struct file_system_type *type)
{
	uncached_file_ops = hostfs_file_fops;
	uncached_file_ops.open = open_uncached;
	uncached_file_ops.read_iter = move_uncached;
	uncached_file_ops.write_iter = write_uncached;
	uncached_file_ops.splice_read = copy_splice_read;
	uncached_file_ops.llseek = seek_uncached;
	uncached_inode_ops = hostfs_iops;
	uncached_inode_ops.getattr = getattr_uncached;
	export_context_ops = hostfs_context_ops;
	export_context_ops.get_tree = mount_export;
	export_context_ops.reconfigure = stay_read_only;
	type->init_fs_context = init_export_context;
	return register_filesystem(type);
}
