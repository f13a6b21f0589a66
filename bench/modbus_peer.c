/* The peer and the load of modbus.py.
 *
 *   modbus_peer serve PORT                      a libmodbus slave for many masters
 *   modbus_peer load PORT CONNECTIONS SECONDS   prints how many reads were answered
 */

#include <arpa/inet.h>
#include <modbus/modbus.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <time.h>
#include <unistd.h>

enum { FIRST = 0x4000, COUNT = 64, REPLY = 9 + 2 * COUNT, MOST = 256 };

static void require(int condition, const char *what) {
    if (!condition) {
        perror(what);
        exit(1);
    }
}

static void watch(int poller, int socket) {
    struct epoll_event event = {.events = EPOLLIN, .data.fd = socket};
    int on = 1;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    require(epoll_ctl(poller, EPOLL_CTL_ADD, socket, &event) == 0, "epoll_ctl");
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

static void serve(int port) {
    modbus_t *slave = modbus_new_tcp("127.0.0.1", port);
    modbus_mapping_t *registers = modbus_mapping_new_start_address(0, 0, 0, 0, FIRST, 8192, 0, 0);
    int listener = modbus_tcp_listen(slave, MOST), poller = epoll_create1(0);
    require(listener >= 0, "listen");
    watch(poller, listener);
    for (;;) {
        struct epoll_event ready[MOST];
        for (int n = epoll_wait(poller, ready, MOST, -1); n-- > 0;) {
            uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
            int socket = ready[n].data.fd, length;
            modbus_set_socket(slave, socket);
            if (socket == listener)
                watch(poller, accept(listener, NULL, NULL));
            else if ((length = modbus_receive(slave, request)) > 0)
                modbus_reply(slave, request, length, registers);
            else
                close(socket);
        }
    }
}

static void ask(int socket) {
    static const uint8_t request[] = {0, 1, 0, 0, 0, 6, 1, 3, FIRST >> 8, 0, 0, COUNT};
    require(write(socket, request, sizeof request) == sizeof request, "write");
}

/* Each connection has one request open at a time, as a real master does. */
static void load(int port, int connections, double seconds) {
    struct sockaddr_in address = {AF_INET, htons(port), {htonl(INADDR_LOOPBACK)}, {0}};
    int poller = epoll_create1(0);
    for (int n = 0; n < connections; n++) {
        int master = socket(AF_INET, SOCK_STREAM, 0);
        require(connect(master, (struct sockaddr *)&address, sizeof address) == 0, "connect");
        watch(poller, master);
        ask(master);
    }
    long answered = 0;
    for (double end = now() + seconds; now() < end;) {
        struct epoll_event ready[MOST];
        for (int n = epoll_wait(poller, ready, MOST, 100); n-- > 0; answered++) {
            uint8_t reply[REPLY];
            require(recv(ready[n].data.fd, reply, REPLY, MSG_WAITALL) == REPLY && reply[7] == 3, "reply");
            ask(ready[n].data.fd);
        }
    }
    printf("%ld\n", answered);
}

int main(int count, char **words) {
    if (count == 3 && strcmp(words[1], "serve") == 0)
        serve(atoi(words[2]));
    else if (count == 5 && strcmp(words[1], "load") == 0)
        load(atoi(words[2]), atoi(words[3]), atof(words[4]));
    else
        return 2;
}
