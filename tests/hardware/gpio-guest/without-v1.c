/* Runs a program as if the kernel had no CONFIG_GPIO_CDEV_V1: each call of that interface gets EINVAL. */

#include <errno.h>
#include <linux/filter.h>
#include <linux/gpio.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define SKIP_IF(value, equal, other) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, equal, other)

int main(int count, char **words) {
    struct sock_filter steps[] = {
        LOAD(nr),
        SKIP_IF(SYS_ioctl, 0, 3),
        LOAD(args[1]),
        SKIP_IF(GPIO_GET_LINEINFO_IOCTL, 2, 0),
        SKIP_IF(GPIO_GET_LINEHANDLE_IOCTL, 1, 0),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | EINVAL),
    };
    struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
    if (count > 1 && !prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) && !prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) {
        execv(words[1], words + 1);
    }
    perror("without-v1");
    return 1;
}
