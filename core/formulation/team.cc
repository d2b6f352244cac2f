#include "core/formulation/team.h"

namespace pdeinv {
namespace {

class SharedSum final : public Objective {
 public:
  SharedSum(Index terms, const MakeTerm& make, Context& context)
      : terms_(terms), division_(context, terms), own_(make_own(make)) {}

  bool admits(const Vector& m) const override { return own_.admits(m); }

  Evaluation evaluate(const Vector& m, Curvature curvature) override {
    Evaluation at;
    division_.together([&] { at = own_.evaluate(m, curvature); });
    Vector sums(3 + 2 * m.size());
    sums << at.value, at.squared_misfit, at.squared_residual, at.gradient, at.illumination;
    division_.gather(sums);
    Evaluation whole{.value = sums[0],
                     .gradient = sums.segment(3, m.size()),
                     .illumination = sums.tail(m.size()),
                     .squared_misfit = sums[1],
                     .squared_residual = sums[2]};
    for (Index term = 0, mine = 0; !at.residuals.empty() && term < terms_; ++term) {
      Residuals residuals = division_.owns(term) ? *at.residuals[mine++] : Residuals();
      division_.share(term, residuals.field);
      division_.share(term, residuals.data);
      division_.share(term, residuals.exact);
      whole.residuals.push_back(std::make_shared<Residuals>(std::move(residuals)));
    }
    if (curvature == Curvature::kNone) return whole;
    whole.hessian = [this, part = std::move(at.hessian)](const Vector& dm) {
      Vector product;
      division_.together([&] { product = part(dm); });
      division_.gather(product);
      return product;
    };
    return whole;
  }

 private:
  Sum make_own(const MakeTerm& make) {
    std::vector<std::shared_ptr<Objective>> own;
    for (Index term = 0; term < terms_; ++term) {
      if (division_.owns(term)) own.push_back(make(term, division_.context()));
    }
    return Sum(std::move(own));
  }

  Index terms_;
  Division division_;
  Sum own_;
};

}  // namespace

std::vector<Panel> own_panels(const Team* crew, Index columns, Index width) {
  const auto start_of = [&](int rank) { return columns * rank / crew->size(); };
  const Index first = crew == nullptr ? 0 : start_of(crew->rank());
  const Index end = crew == nullptr ? columns : start_of(crew->rank() + 1);
  std::vector<Panel> panels = split_into_panels(end - first, width);
  for (Panel& panel : panels) panel.first += first;
  return panels;
}

Division::Division(Context& whole, Index terms) : whole_(whole) {
  if (whole.team == nullptr) return;
  crews_ = static_cast<int>(std::min<Index>(terms, whole.team->size()));
  own_crew_ = whole.team->rank() % crews_;
  const Team& crew = whole.team->part(crews_);
  leads_ = crew.rank() == 0;
  own_.reset(new Context{whole.cache, whole.poll});
  // A crew of several has one term, so its members' calls cannot cross.
  if (crew.size() > 1) own_->crew = &crew;
}

void Division::together(const std::function<void()>& work) {
  if (!own_) return work();
  own_->hold_factorizations = whole_.hold_factorizations;
  std::exception_ptr failure;
  try {
    work();
  } catch (const NumericalError&) {
    failure = std::current_exception();
  }
  Eigen::Vector3d tally(failure ? 1 : 0, static_cast<double>(own_->pde_solves.exchange(0)),
                        static_cast<double>(own_->factorizations.exchange(0)));
  gather(tally);
  whole_.pde_solves += static_cast<std::int64_t>(tally[1]);
  whole_.factorizations += static_cast<std::int64_t>(tally[2]);
  if (failure) std::rethrow_exception(failure);
  if (tally[0] > 0) throw NumericalError("the operator of one frequency is singular or overflows");
}

void Division::for_each(Index terms, const std::function<void(Index)>& work) {
  together([&] {
    for_each_index(terms, [&](Index term) {
      if (owns(term)) work(term);
    });
  });
}

std::shared_ptr<Objective> make_shared_sum(Index terms, const MakeTerm& make, Context& context) {
  if (context.team != nullptr) return std::make_shared<SharedSum>(terms, make, context);
  std::vector<std::shared_ptr<Objective>> all;
  for (Index term = 0; term < terms; ++term) all.push_back(make(term, context));
  return std::make_shared<Sum>(std::move(all));
}

}  // namespace pdeinv
