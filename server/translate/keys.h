#pragma once

#include "core/setup/job.h"
#include "server/translate/arrays.h"

// Copies between the API's messages and the plain structs of core/setup, key by key. A key of a
// struct is the field of the same name, and an enum's value is the one of the same spelling.
namespace pdeinv::server {

setup::Job to_job(const v1::JobSpec& spec, const OpenUpload& open);
setup::Method to_method(const v1::Method& method);

// Sets and clears the fields of `spec` to match the job. It keeps its own arrays, and gains only
// the constant or layered ones that it lacks.
void write_keys(const setup::Job& job, v1::JobSpec& spec);
v1::Method to_proto(const setup::Method& method);

}  // namespace pdeinv::server
