/* C11 7.5, with the usual POSIX numbers. */
#ifndef __AIRBOUND_ERRNO_H
#define __AIRBOUND_ERRNO_H

/* Tentative definitions join, so all files share one object. */
int __airbound_errno;
#define errno __airbound_errno

#define EPERM 1
#define ENOENT 2
#define EINTR 4
#define EIO 5
#define ENXIO 6
#define EBADF 9
#define EAGAIN 11
#define ENOMEM 12
#define EACCES 13
#define EFAULT 14
#define EBUSY 16
#define EEXIST 17
#define ENODEV 19
#define EINVAL 22
#define ENOSPC 28
#define EDOM 33
#define ERANGE 34
#define ENOSYS 38
#define EOVERFLOW 75
#define EILSEQ 84
#define ENOTSUP 95
#define ETIMEDOUT 110

#endif
