// Usage: switch DELAY_US BITS_PER_SECOND NETWORK_NAMESPACE...
// Carries IPv4 packets between the TUN devices of the nodes, over one link up to the switch and one
// down from it. Node i has the address x.x.x.i; the head, in our own namespace, has any other.
// A rate of 0 means no limit. Prints a line once it is attached to every device.
#define _GNU_SOURCE
#include <err.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <malloc.h>
#include <net/if.h>
#include <netinet/ip.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <time.h>
#include <unistd.h>

enum { HEAD = 0, MAX_HOSTS = 256, READS_PER_TURN = 16 };
static const int64_t SECOND = 1000000000, NEVER = INT64_MAX;  // Times are in nanoseconds.

typedef struct Packet {
  struct Packet* next;
  int64_t due;  // When its first bit leaves an uplink, or its last bit any other queue.
  int to, size;
  unsigned char bytes[];
} Packet;

// Packets in order of `due`.
typedef struct {
  Packet *first, *last;
  int64_t busy_until;
} Queue;

static struct pollfd devices[MAX_HOSTS];
static Queue uplinks[MAX_HOSTS], downlinks[MAX_HOSTS], acknowledgements;
static int node_count;
static int64_t delay, bits_per_second;

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * SECOND + time.tv_nsec;
}

static int64_t next_due(const Queue* queue) { return queue->first ? queue->first->due : NEVER; }

static void push(Queue* queue, Packet* packet, int64_t due) {
  packet->due = due;
  packet->next = NULL;
  *(queue->first ? &queue->last->next : &queue->first) = packet;
  queue->last = packet;
}

static Packet* pop(Queue* queue) {
  Packet* packet = queue->first;
  queue->first = packet->next;
  return packet;
}

static Queue* earliest(Queue* links) {
  Queue* best = &links[1];
  for (int node = 2; node <= node_count; node++) {
    if (next_due(&links[node]) < next_due(best)) best = &links[node];
  }
  return best;
}

// Books the link for a packet that is ready at the given time. Returns when its first bit goes.
static int64_t occupy(Queue* link, const Packet* packet, int64_t ready) {
  int64_t start = ready > link->busy_until ? ready : link->busy_until;
  link->busy_until = start + (bits_per_second ? packet->size * 8 * SECOND / bits_per_second : 0);
  return start;
}

static void deliver(Packet* packet) {
  if (write(devices[packet->to].fd, packet->bytes, packet->size) < 0) warn("cannot deliver a packet");
  free(packet);
}

static bool is_bare_acknowledgement(const Packet* packet) {
  const struct iphdr* ip = (const void*)packet->bytes;
  const struct tcphdr* tcp = (const void*)(packet->bytes + 4 * ip->ihl);
  return ip->protocol == IPPROTO_TCP && packet->size == 4 * (ip->ihl + tcp->doff) && tcp->th_flags == TH_ACK;
}

// Takes one packet from a host, if it has one.
static bool receive(int from) {
  Packet* packet = malloc(sizeof(Packet) + IP_MAXPACKET);
  if (!packet) err(1, "cannot queue a packet");
  packet->size = read(devices[from].fd, packet->bytes, IP_MAXPACKET);
  const struct iphdr* ip = (const void*)packet->bytes;
  if (packet->size < (int)sizeof *ip || ip->version != 4) {
    free(packet);
    return false;
  }
  int address = ntohl(ip->daddr) & 0xff;
  packet->to = address <= node_count ? address : HEAD;
  packet = realloc(packet, sizeof(Packet) + packet->size);

  if (from == HEAD || packet->to == HEAD) {
    deliver(packet);  // Only mpiexec's own traffic goes this way.
  } else if (is_bare_acknowledgement(packet)) {
    // Queued behind data, these would let traffic in one direction throttle the other.
    push(&acknowledgements, packet, now() + 2 * delay);
  } else {
    push(&uplinks[from], packet, occupy(&uplinks[from], packet, now()) + delay);
  }
  return true;
}

// Moves every packet that is due, and returns when the next one will be.
static int64_t forward(void) {
  int64_t time = now();
  Queue *up, *down;
  while (next_due(up = earliest(uplinks)) <= time) {
    // The switch cuts through: it does not wait for a packet's last bit to send its first.
    Packet* packet = pop(up);
    down = &downlinks[packet->to];
    occupy(down, packet, packet->due);
    push(down, packet, down->busy_until + delay);
  }
  while (next_due(down = earliest(downlinks)) <= time) deliver(pop(down));
  while (next_due(&acknowledgements) <= time) deliver(pop(&acknowledgements));

  int64_t next = next_due(&acknowledgements);
  if (next_due(up) < next) next = next_due(up);
  return next_due(down) < next ? next_due(down) : next;
}

// Attaches to eth0 of the current network namespace.
static struct pollfd attach(void) {
  struct ifreq request = {.ifr_name = "eth0", .ifr_flags = IFF_TUN | IFF_NO_PI};
  int fd = open("/dev/net/tun", O_RDWR | O_NONBLOCK);
  if (fd < 0 || ioctl(fd, TUNSETIFF, &request) < 0) err(1, "cannot attach to a TUN device");
  return (struct pollfd){.fd = fd, .events = POLLIN};
}

int main(int argc, char** argv) {
  node_count = argc - 3;
  if (node_count < 1 || node_count >= MAX_HOSTS) errx(1, "give a delay, a rate and the nodes' namespaces");
  delay = atoll(argv[1]) * 1000;
  bits_per_second = atoll(argv[2]);
  devices[HEAD] = attach();
  for (int node = 1; node <= node_count; node++) {
    const char* network = argv[node + 2];
    if (setns(open(network, O_RDONLY), CLONE_NEWNET) < 0) err(1, "cannot enter %s", network);
    devices[node] = attach();
  }

  // Wires do not wait for a core. Only root gets this priority; for others, busy ranks add delay.
  sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){.sched_priority = 1});
  prctl(PR_SET_TIMERSLACK, 1);
  mallopt(M_TRIM_THRESHOLD, 1 << 30);  // Keeps the packets' memory, to spare page faults.
  puts("ready");
  fflush(stdout);

  for (;;) {
    int64_t next = forward(), wait = next - now();
    struct timespec timeout = {0};
    if (wait > 0) timeout = (struct timespec){wait / SECOND, wait % SECOND};
    if (ppoll(devices, node_count + 1, next == NEVER ? NULL : &timeout, NULL) < 0) continue;
    for (int host = 0; host <= node_count; host++) {
      if (devices[host].revents & POLLERR) errx(1, "a TUN device has gone");
      for (int reads = 0; devices[host].revents && reads < READS_PER_TURN && receive(host);) reads++;
    }
  }
}
