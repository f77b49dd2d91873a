#include "app/serve/peer_user.h"

#include <linux/inet_diag.h>
#include <linux/netlink.h>
#include <linux/sock_diag.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <cstring>

#include "util/descriptor.h"

namespace headcount::app {
namespace {

union SocketAddress {
  sockaddr any;
  sockaddr_in v4;
  sockaddr_in6 v6;
};

void CopyEnd(const SocketAddress& end, void* address, __be16& port) {
  if (end.any.sa_family == AF_INET) {
    std::memcpy(address, &end.v4.sin_addr, sizeof(in_addr));
    port = end.v4.sin_port;
  } else {
    std::memcpy(address, &end.v6.sin6_addr, sizeof(in6_addr));
    port = end.v6.sin6_port;
  }
}

}  // namespace

// The request is that of sock_diag(7), for one socket.
std::optional<uid_t> UserOfPeer(int descriptor) {
  SocketAddress ours{.v6 = {}};
  SocketAddress theirs{.v6 = {}};
  socklen_t size = sizeof(SocketAddress);
  if (getsockname(descriptor, &ours.any, &size) != 0 || getpeername(descriptor, &theirs.any, &size) != 0)
    return std::nullopt;

  struct {
    nlmsghdr head;
    inet_diag_req_v2 body;
  } request{};
  request.head.nlmsg_len = sizeof(request);
  request.head.nlmsg_type = SOCK_DIAG_BY_FAMILY;
  request.head.nlmsg_flags = NLM_F_REQUEST;
  request.body.sdiag_family = static_cast<uint8_t>(ours.any.sa_family);
  request.body.sdiag_protocol = IPPROTO_TCP;
  request.body.idiag_states = UINT32_MAX;
  inet_diag_sockid& wanted = request.body.id;
  CopyEnd(theirs, wanted.idiag_src, wanted.idiag_sport);
  CopyEnd(ours, wanted.idiag_dst, wanted.idiag_dport);
  wanted.idiag_cookie[0] = wanted.idiag_cookie[1] = INET_DIAG_NOCOOKIE;

  struct {
    nlmsghdr head;
    inet_diag_msg body;
  } reply{};
  const internal::Descriptor kernel(socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_SOCK_DIAG));
  if (send(kernel.get(), &request, sizeof(request), 0) < 0 ||
      recv(kernel.get(), &reply, sizeof(reply), MSG_DONTWAIT) != ssize_t{sizeof(reply)} ||
      reply.head.nlmsg_type != SOCK_DIAG_BY_FAMILY) {
    return std::nullopt;
  }
  // A closed socket has no inode, and may be listed as root's. If it is gone, a listener on its port may be found.
  if (reply.body.idiag_inode == 0 || reply.body.idiag_state == TCP_LISTEN) return std::nullopt;
  return reply.body.idiag_uid;
}

}  // namespace headcount::app
