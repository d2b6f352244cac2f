#pragma once

#include <grpcpp/security/server_credentials.h>
#include <grpcpp/server_context.h>

#include <map>
#include <memory>
#include <string>

#include "common/files.h"

namespace pdeinv::server {

struct AccessOptions {
  Path tls_cert;
  Path tls_key;
  Path client_ca;
  Path tokens;
  bool insecure = false;
};

// Who may connect, and who a caller is.
class Access {
 public:
  // Throws Error for unusable files, and if `address` would be open to the network unprotected.
  Access(const AccessOptions& options, const std::string& address);

  std::shared_ptr<grpc::ServerCredentials> credentials() const { return credentials_; }

  // The token's owner; without tokens, the client certificate's subject; without either, "".
  // Throws Error if a token is needed and is missing or wrong.
  std::string owner(const grpc::ServerContext& call) const;

 private:
  // By the token's SHA-256, so that the time a comparison takes says nothing about a token.
  std::map<std::string, std::string> owners_;
  std::shared_ptr<grpc::ServerCredentials> credentials_;
};

}  // namespace pdeinv::server
