#include "client/job/yaml_reader.h"

#include <fmt/core.h>
#include <gmock/gmock.h>

#include "pdeinv/v1/job.pb.h"

namespace pdeinv::client {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

v1::JobSpec spec_from(const std::string& text, const std::vector<std::string>& overrides = {}) {
  v1::JobSpec spec;
  read_yaml(text, "job.yaml", spec);
  for (const std::string& assignment : overrides) apply_override(assignment, spec);
  return spec;
}

TEST(Yaml, ReadsInlineArraysInEachForm) {
  const v1::Survey survey = spec_from(R"(survey:
    sources: [{x: 1, z: 2}, {z: 4, x: 3}]
    receivers: {values: [[5, 6]], columns: [x, z]}
    frequencies: 5
    data: [[[1-2j], [3]]])")
                                .survey();
  EXPECT_THAT(survey.sources().columns(), ElementsAre("x", "z"));
  EXPECT_THAT(survey.sources().values(), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(survey.receivers().shape(), ElementsAre(1, 2));
  EXPECT_THAT(survey.frequencies(), ElementsAre(5));
  EXPECT_THAT(survey.data().values(), ElementsAre(1, -2, 3, 0));
  EXPECT_THAT(survey.data().shape(), ElementsAre(1, 2, 1));
}

TEST(Yaml, MergesAnchors) {
  const v1::JobSpec spec = spec_from("stages: [&a {lambda: 2, history: 3}, {lambda: 5, <<: *a}]");
  EXPECT_EQ(spec.stages(1).lambda(), 5);
  EXPECT_EQ(spec.stages(1).history(), 3);
}

TEST(Yaml, OverridesSetReplaceAndClear) {
  const v1::JobSpec spec =
      spec_from("{model: {initial: {value: 1, unit: m/s}}, method: {lambda: 1}}",
                {"model.initial.file=a.npy", "method.lambda=", "method.formulation=Reduced",
                 "name=a: [b", "stages[0].frequencies=[3, 4]", "stages.1={history: 2}"});
  EXPECT_FALSE(spec.model().initial().has_value());
  EXPECT_EQ(spec.model().initial().unit(), "m/s");
  EXPECT_FALSE(spec.method().has_lambda());
  EXPECT_EQ(spec.method().formulation(), v1::Method::FORMULATION_REDUCED);
  EXPECT_EQ(spec.name(), "a: [b");
  EXPECT_THAT(spec.stages(0).frequencies(), ElementsAre(3, 4));
  EXPECT_EQ(spec.stages(1).history(), 2);
}

std::string alias_bomb() {
  std::string text = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1]\n";
  for (int i = 1; i < 15; ++i)
    text += fmt::format("a{0}: &a{0} [*a{1}, *a{1}, *a{1}, *a{1}, *a{1}]\n", i, i - 1);
  return text;
}

TEST(Yaml, ErrorsNameLineKeyAndRemedy) {
  for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
           {"name: a\nmethod:\n  lamda: 1",
            "job.yaml:3: method: unknown key 'lamda'; did you mean 'lambda'?"},
           {"lambda: 1", "belongs under 'method'"},
           {"method: {history: 2.5}", "method.history: '2.5' is not a whole number"},
           {"method:\n  lambda: 0,1", "decimal point"},
           {"method:\n  lambda:", "has no value"},
           {"method: {optimizer: bfgs}", "give one of lbfgs"},
           {"name: a\nname: b", "job.yaml:2: name: is given twice"},
           {"name: a\n---\nname: b", "one document"},
           {"survey: {sources: [[1, 2], [3]]}", "this row has 1 entries"},
           {"grid: [1, 2", "job.yaml:1"},
           {", a", "job.yaml:1"},
           {"", "is empty"},
           {"stages: &a [*a]", "nested more than"},
           {std::string(5000, '['), "nested more than"},
           {alias_bomb(), "aliases expand"}}) {
    EXPECT_THAT([bad = text] { spec_from(bad); },
                ThrowsMessage<std::runtime_error>(HasSubstr(message)));
  }
}

}  // namespace
}  // namespace pdeinv::client
