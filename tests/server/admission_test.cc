#include "server/queue/admission.h"

#include <gtest/gtest.h>

namespace pdeinv::server {
namespace {

// 100 bytes and two slots. Each piece of work is a letter.
class Admitting : public testing::Test {
 protected:
  void ask(char name, const Admission::Demand& demand) {
    tickets_[name] = admission_.issue(demand);
    admission_.request(tickets_[name], demand, {[this, name] { started_ += name; }});
  }

  void finish(char name) { admission_.release(tickets_.at(name)); }

  Admission admission_{100, 2};
  std::map<char, Admission::Ticket> tickets_;
  std::string started_;
};

TEST_F(Admitting, GoesByPriorityThenArrival) {
  admission_.set_open(false);
  ask('a', {{1, 100}});
  ask('b', {{1, 100}, -1});
  ask('c', {{1, 100}});
  ask('d', {{1, 100}, 3});
  admission_.set_open(true);
  EXPECT_EQ(started_, "da");
  finish('d');
  EXPECT_EQ(started_, "dac");
}

TEST_F(Admitting, LetsShortUrgentAndInteractiveWorkPassLongJobs) {
  for (const char name : {'a', 'b', 'c'}) ask(name, {{1, 1000}});
  ask('s', {{1, 10}});
  ask('u', {{1, 1000}, 1});
  ask('e', {.cost = {1, 1000}, .is_call = true});
  EXPECT_EQ(started_, "absue");
}

TEST_F(Admitting, WaitsForMemoryWithoutStarving) {
  ask('a', {{50, 1000}});
  ask('b', {{95, 1000}});
  ask('c', {{10, 1000}});
  ask('s', {{10, 1}});
  EXPECT_EQ(started_, "as");
  finish('a');
  ask('t', {{10, 1}});
  EXPECT_EQ(started_, "as");
  finish('s');
  EXPECT_EQ(started_, "asb");
}

TEST_F(Admitting, RunsASuspectAloneUntilItIsCleared) {
  ask('x', {.cost = {1, 100}, .exclusive = true});
  ask('a', {{1, 1}});
  EXPECT_EQ(started_, "x");
  admission_.end_exclusive(tickets_['x']);
  EXPECT_EQ(started_, "xa");
}

TEST_F(Admitting, IsNotBlockedByWorkThatCanNeverFit) {
  ask('x', {{500, 100}});
  ask('a', {{1, 100}});
  EXPECT_EQ(started_, "a");
  EXPECT_TRUE(admission_.withdraw(tickets_['x']));
  EXPECT_FALSE(admission_.withdraw(tickets_['a']));
}

}  // namespace
}  // namespace pdeinv::server
