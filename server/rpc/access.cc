#include "server/rpc/access.h"

#include <sstream>

#include "common/address.h"
#include "common/sha256.h"
#include "common/text.h"
#include "server/error.h"

namespace pdeinv::server {
namespace {

// Each line is "OWNER TOKEN". No message may quote a line, since logs are not secret.
std::map<std::string, std::string> read_tokens(const Path& path) {
  std::map<std::string, std::string> owners;
  std::istringstream lines(decode_text(read_file(path), path.string()));
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    const std::string where = fmt::format("{}:{}", path.string(), ++number);
    std::string owner;
    std::string token;
    std::string rest;
    std::istringstream(line) >> owner >> token >> rest;
    if (owner.empty() || owner.starts_with('#')) continue;
    if (token.empty() || !(rest.empty() || rest.starts_with('#'))) {
      reject(where, "expected an owner's name, a space and a token");
    }
    if (!owners.emplace(sha256(token), owner).second) reject(where, "repeats an earlier token");
  }
  if (owners.empty()) reject(path.string(), "holds no token; write one `OWNER TOKEN` per line");
  return owners;
}

}  // namespace

Access::Access(const AccessOptions& options, const std::string& address) {
  if (!is_address(address))
    reject("--listen", "{} is not HOST:PORT or unix:PATH", in_quotes(address));
  const bool tls = !options.tls_cert.empty();
  const bool client_certificates = !options.client_ca.empty();
  const bool authenticated = client_certificates || !options.tokens.empty();
  if (!is_local_address(address) && !(tls && authenticated) && !options.insecure) {
    reject("--listen",
           "other machines can reach {}; add --tls-cert and --tls-key with --tokens or "
           "--client-ca, or pass --insecure to do without",
           address);
  }
  if (!options.tokens.empty()) owners_ = read_tokens(options.tokens);
  if (!tls) {
    credentials_ = grpc::InsecureServerCredentials();
    return;
  }
  grpc::SslServerCredentialsOptions ssl(
      client_certificates ? GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY
                          : GRPC_SSL_DONT_REQUEST_CLIENT_CERTIFICATE);
  ssl.pem_key_cert_pairs.push_back({read_file(options.tls_key), read_file(options.tls_cert)});
  if (client_certificates) ssl.pem_root_certs = read_file(options.client_ca);
  credentials_ = grpc::SslServerCredentials(ssl);
}

std::string Access::owner(const grpc::ServerContext& call) const {
  if (owners_.empty()) {
    const auto context = call.auth_context();
    if (!context) return "";
    const auto subjects = context->FindPropertyValues("x509_subject");
    return subjects.empty() ? "" : std::string(subjects[0].begin(), subjects[0].end());
  }
  const auto header = call.client_metadata().find("authorization");
  if (header == call.client_metadata().end()) {
    fail(Fault::kUnauthenticated,
         "this server needs a token; set PDEINV_TOKEN or pass --token-file");
  }
  const std::string_view value(header->second.data(), header->second.size());
  const std::string_view scheme = "bearer ";
  if (lower_case(value.substr(0, scheme.size())) == scheme) {
    const auto found = owners_.find(sha256(value.substr(scheme.size())));
    if (found != owners_.end()) return found->second;
  }
  fail(Fault::kUnauthenticated, "the server does not know this token");
}

}  // namespace pdeinv::server
