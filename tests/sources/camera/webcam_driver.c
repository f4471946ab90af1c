/* The kernel's side of a UVC webcam, preloaded so that OpenCV's real V4L2 code can run against it.
 *
 * The device is /dev/zero. Files in the folder $FAKE_CAMERA switch on faults and quirks by their names,
 * `light` holds the room's brightness, `picture.jpg` is the MJPG frame, and each control is kept in a file
 * named by its id, so that it outlives the process as it does in a camera. A file `film` of YUYV frames is
 * played round and round in real time.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <linux/videodev2.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <time.h>
#include <unistd.h>

#ifndef WIDTH
#define WIDTH 320
#define HEIGHT 240
#endif
#define BYTES (WIDTH * HEIGHT * 2)

static const struct control { unsigned id; int lowest, highest, initial; } CONTROLS[] = {
    {V4L2_CID_EXPOSURE_AUTO, 0, 3, V4L2_EXPOSURE_APERTURE_PRIORITY},
    {V4L2_CID_EXPOSURE_ABSOLUTE, 3, 2047, 250},
    {V4L2_CID_EXPOSURE_AUTO_PRIORITY, 0, 1, 1},
    {V4L2_CID_GAIN, 0, 255, 0},
    {V4L2_CID_AUTO_WHITE_BALANCE, 0, 1, 1},
    {V4L2_CID_FOCUS_AUTO, 0, 1, 1},
    {V4L2_CID_POWER_LINE_FREQUENCY, 0, 2, 0},
};
static unsigned format = V4L2_PIX_FMT_YUYV, frames, buffers;
static unsigned char pixels[BYTES];

static FILE *file(const char *name, const char *mode) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("FAKE_CAMERA"), name);
    return fopen(path, mode);
}

static double number(const char *name, double otherwise) {
    FILE *in = file(name, "r");
    if (in && fscanf(in, "%lf", &otherwise) != 1) otherwise = 1;
    if (in) fclose(in);
    return otherwise;
}

static int is(const char *name) { return number(name, 0) != 0; }
static int fail(int code) { errno = code; return -1; }

static const char *name_of(unsigned id) {
    static char name[16];
    sprintf(name, "%08x", id);
    return name;
}

static const struct control *find(unsigned id) {
    for (size_t i = 0; i < sizeof CONTROLS / sizeof *CONTROLS; i++)
        if (CONTROLS[i].id == id) return &CONTROLS[i];
    return NULL;
}

static int value(unsigned id) { return number(name_of(id), find(id)->initial); }
static int manual(void) { return value(V4L2_CID_EXPOSURE_AUTO) == V4L2_EXPOSURE_MANUAL; }
static int fps(void) { return format == V4L2_PIX_FMT_YUYV && is("slow_yuyv") ? 10 : 30; }

static int set_control(struct v4l2_control *control) {
    if (!find(control->id)) return fail(EINVAL);
    if (control->id == V4L2_CID_EXPOSURE_ABSOLUTE && !manual()) return fail(EACCES);
    if (control->id == V4L2_CID_EXPOSURE_AUTO && is("ignores_manual")) return 0;
    FILE *out = file(name_of(control->id), "w");
    fprintf(out, "%d", control->value);
    return fclose(out);
}

/* Like a camera, it loses what is not fetched before its buffers are full. */
static int next_of_film(FILE *film, struct v4l2_buffer *buffer) {
    static long frame;
    struct timespec now;
    struct stat about;
    clock_gettime(CLOCK_MONOTONIC, &now);
    long oldest = now.tv_sec * 30 + now.tv_nsec * 30 / 1000000000 - (buffers - 1);
    frame = frame < oldest ? oldest : frame + 1;
    struct timespec due = {frame / 30, frame % 30 * 1000000000 / 30};
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    fstat(fileno(film), &about);
    *buffer = (struct v4l2_buffer){.type = buffer->type, .memory = buffer->memory, .length = BYTES};
    buffer->timestamp = (struct timeval){due.tv_sec, due.tv_nsec / 1000};
    buffer->bytesused = pread(fileno(film), pixels, BYTES, frame * BYTES % about.st_size);
    return fclose(film);
}

static int next_frame(struct v4l2_buffer *buffer) {
    FILE *film = file("film", "r");
    if (film) return next_of_film(film, buffer);
    while (is("hung")) usleep(10000);
    usleep(5000); /* faster than real time; the timestamps keep the camera's own */
    if (!is("repeats")) frames += is("loses_frames") && frames % 10 == 0 ? 2 : number("step", 1);
    long us = 5000000 + frames * 1000000L / fps();
    *buffer = (struct v4l2_buffer){.type = buffer->type, .memory = buffer->memory, .length = BYTES};
    buffer->timestamp = (struct timeval){us / 1000000, us % 1000000};
    if (format == V4L2_PIX_FMT_MJPEG) {
        FILE *in = file("picture.jpg", "r");
        buffer->bytesused = fread(pixels, 1, BYTES, in);
        return fclose(in);
    }
    double light = number("light", 1) * value(V4L2_CID_EXPOSURE_ABSOLUTE) * (1 + value(V4L2_CID_GAIN) / 50.0);
    double level = manual() ? fmin(pow(light / 1000, 1 / 2.2), 1) : 0.5;
    for (int i = 0; i < BYTES; i++) pixels[i] = i % 2 ? 128 : 16 + 219 * level;
    buffer->bytesused = is("tears") && frames % 10 == 5 ? BYTES / 2 : BYTES;
    return 0;
}

static int answer(unsigned request, void *argument) {
    if (is("unplugged")) return fail(ENODEV);
    switch (request) {
    case VIDIOC_QUERYCAP:
        *(struct v4l2_capability *)argument = (struct v4l2_capability){
            .card = "Test Cam", .capabilities = V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING};
        return 0;
    case VIDIOC_S_FMT: {
        if (is("busy")) return fail(EBUSY);
        int mjpg = ((struct v4l2_format *)argument)->fmt.pix.pixelformat == V4L2_PIX_FMT_MJPEG;
        format = mjpg || is("mjpg_only") ? V4L2_PIX_FMT_MJPEG : V4L2_PIX_FMT_YUYV;
    } /* fall through */
    case VIDIOC_G_FMT:
        ((struct v4l2_format *)argument)->fmt.pix =
            (struct v4l2_pix_format){WIDTH, HEIGHT, format, V4L2_FIELD_NONE, WIDTH * 2, BYTES};
        return 0;
    case VIDIOC_S_PARM:
    case VIDIOC_G_PARM:
        ((struct v4l2_streamparm *)argument)->parm.capture.timeperframe = (struct v4l2_fract){1, fps()};
        return 0;
    case VIDIOC_QUERYBUF:
        ((struct v4l2_buffer *)argument)->length = BYTES;
        return 0;
    case VIDIOC_DQBUF:
        return next_frame(argument);
    case VIDIOC_QUERYCTRL: {
        struct v4l2_queryctrl *query = argument;
        if (!find(query->id)) return fail(EINVAL);
        query->minimum = find(query->id)->lowest, query->maximum = find(query->id)->highest;
        return 0;
    }
    case VIDIOC_G_CTRL: {
        struct v4l2_control *control = argument;
        if (!find(control->id)) return fail(EINVAL);
        control->value = value(control->id);
        return 0;
    }
    case VIDIOC_S_CTRL:
        return set_control(argument);
    case VIDIOC_REQBUFS: {
        struct v4l2_requestbuffers *wanted = argument;
        buffers = wanted->count = fmin(wanted->count, number("most_buffers", 32));
        return 0;
    }
    case VIDIOC_QBUF: case VIDIOC_STREAMON: case VIDIOC_STREAMOFF:
        return 0;
    }
    return fail(ENOTTY);
}

static int is_camera(int handle) {
    struct stat about;
    return !fstat(handle, &about) && S_ISCHR(about.st_mode) && about.st_rdev == makedev(1, 5);
}

int ioctl(int handle, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *argument = va_arg(rest, void *);
    va_end(rest);
    int (*real)(int, unsigned long, void *) = dlsym(RTLD_NEXT, "ioctl");
    return is_camera(handle) ? answer(request, argument) : real(handle, request, argument);
}

void *mmap(void *at, size_t length, int access, int flags, int handle, off_t offset) {
    __typeof__(mmap) *real = dlsym(RTLD_NEXT, "mmap");
    return handle >= 0 && is_camera(handle) ? pixels : real(at, length, access, flags, handle, offset);
}

void *mmap64(void *at, size_t length, int access, int flags, int handle, off64_t offset) {
    return mmap(at, length, access, flags, handle, offset);
}

int munmap(void *at, size_t length) {
    __typeof__(munmap) *real = dlsym(RTLD_NEXT, "munmap");
    return at == pixels ? 0 : real(at, length);
}
