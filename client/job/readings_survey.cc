#include "client/job/readings_survey.h"

#include <algorithm>
#include <set>

#include "client/error.h"
#include "client/formats/array_file.h"
#include "client/formats/foreign_formats.h"
#include "client/formats/readings/electrode_places.h"
#include "client/job/electrode_rows.h"
#include "client/job/physics_traits.h"
#include "client/job/survey_points.h"

namespace pdeinv::client {
namespace {

bool is_attached(const v1::Array& array) {
  return !array.values().empty() || !array.sha256().empty();
}

// A table that is in the job itself, or in a NumPy file. It has no columns if it is malformed,
// which the server reports.
FieldReadings readings_in(const v1::Array& table, const Uploads& uploads) {
  FieldReadings readings;
  const std::vector<double> numbers = numbers_of(table, uploads);
  const std::size_t width = table.columns_size();
  if (table.shape_size() != 2 || table.shape(1) != table.columns_size() || width == 0 ||
      numbers.size() % width != 0)
    return readings;
  for (std::size_t i = 0; i < numbers.size(); ++i)
    readings.columns[lower_case(table.columns(static_cast<int>(i % width)))].push_back(numbers[i]);
  if (readings.columns.size() != width) readings.columns.clear();
  return readings;
}

// Whether a topography holds the electrodes to their own y: it covers a map, or it leaves the x
// axis and is sent as it stands.
bool needs_y(const SurveyPoints& ground) {
  if (!ground.has_heights || have_same_y(ground.places)) return false;
  return ground.text_file.empty() || !straight_line(ground.places);
}

class ReadingsLoader {
 public:
  ReadingsLoader(const SearchForKey& search_for, LoadedJob& job)
      : search_for_(search_for), job_(job), survey_(*job.spec.mutable_survey()) {}

  void load() {
    electrodes_ = read_points("survey.electrodes", survey_.electrodes());
    ground_ = read_points("survey.topography", survey_.topography());
    const v1::Grid& grid = job_.spec.grid();
    keeps_y_ = resistivity_keys(job_.spec).dimensions() == 3 || grid.shape_size() == 3 ||
               grid.spacing_size() == 3 || shaped_initial(job_.spec).shape_size() == 3;
    FieldReadings placed = naming_key("survey.data", [&] { return load_data(); });
    naming_key("survey.topography", [&] { attach_places(placed); });
    naming_key("survey.repeats", [&] { load_repeats(); });
    take_site(first_.site);
  }

 private:
  std::optional<SurveyPoints> read_points(const std::string& key, const v1::Array& array) {
    return naming_key(key, [&] {
      if (!array.file().empty() && !is_attached(array)) warn_of_unused(key, array.read(), false);
      return read_survey_points(array, key, search_for_(key), job_);
    });
  }

  void warn_of_unused(const std::string& key, const v1::FileOptions& options, bool is_data) {
    for (const std::string& name :
         unused_options(v1::FileOptions::FORMAT_TEXT, options, is_data, false)) {
      if (!is_data && name.ends_with("_is_elevation")) continue;
      const std::string text =
          fmt::format("{}.read.{} is not used for this kind of file", key, name);
      if (told_.insert(text).second) warn(text);
    }
  }

  // Says each thing once, though every repeat may give cause for it.
  void tell(const std::string& file, const std::string& remark) {
    if (told_.insert(remark).second) warn(file + ": " + remark);
  }

  void tell_remarks(const std::string& file, FieldReadings& readings) {
    for (const std::string& remark : readings.remarks) tell(file, remark);
    readings.remarks.clear();
  }

  FieldReadings read(const ShotFiles::Source& source, const std::string& key) {
    warn_of_unused(key, source.options, true);
    v1::FileOptions options = source.options;
    if (keeps_y_) options.set_dimensions(3);
    return naming_foreign_format(source.path, [&] {
      if (format_of(source.path, options) != v1::FileOptions::FORMAT_TEXT)
        fail("{} is not a text file of readings", source.path.string());
      return read_field_readings(source.path, options, survey_.has_electrodes());
    });
  }

  // Moves readings onto survey.electrodes, given the row of each of their electrodes.
  void move_to_list(const Renumbering& rows, const std::string& file, FieldReadings& readings) {
    tell_remarks(file, readings);
    renumber(readings, rows);
    take_electrodes(*electrodes_, keeps_y_ || (ground_ && needs_y(*ground_)), readings);
    tell_remarks(electrodes_->text_file, readings);
  }

  // Returns the readings on their final electrodes.
  FieldReadings load_data() {
    v1::Array& data = *survey_.mutable_data();
    const bool is_text = !is_attached(data) && (!data.file().empty() || !data.files().empty());
    if (is_text) {
      const ShotFiles::Source source = list_files(data, search_for_("survey.data")).front();
      if (!data.files().empty()) data.set_file(data.files(0).file());
      data.clear_files();
      first_path_ = source.path;
      first_ = read(source, "survey.data");
      if (!survey_.has_electrodes() && first_.electrodes.empty()) {
        fail("{} only numbers its electrodes, so survey.electrodes must give their positions",
             data.file());
      }
    } else {
      first_ = readings_in(data, job_.uploads);
    }
    FieldReadings placed = first_;
    if (electrodes_) {
      first_rows_ = rows_in_list(placed, *electrodes_, data.file());
      move_to_list(first_rows_, data.file(), placed);
    }
    tell_remarks(data.file(), placed);
    if (is_text || is_renumbered(placed, first_rows_))
      attach(readings_table(placed), data, job_.uploads);
    if (data.ByteSizeLong() == 0) survey_.clear_data();
    return placed;
  }

  bool is_renumbered(const FieldReadings& readings, const Renumbering& rows) const {
    return electrodes_ && !readings.columns.empty() &&
           (!rows.empty() || readings.electrodes.size() != electrodes_->places.size());
  }

  void attach_places(FieldReadings& placed) {
    if (ground_ && !ground_->text_file.empty()) {
      const bool has_y = take_topography(*ground_, !survey_.has_electrodes(), placed);
      tell_remarks(ground_->text_file, placed);
      attach(places_table(placed.topography, !has_y), *survey_.mutable_topography(), job_.uploads);
    } else if (!survey_.has_topography() && !placed.topography.empty() &&
               !(first_.topography.empty() && resistivity_keys(job_.spec).has_ground_z())) {
      const bool is_profile = first_.topography.empty() ? placed.is_profile : first_.is_profile;
      attach(places_table(placed.topography, is_profile), *survey_.mutable_topography(),
             job_.uploads);
    }
    const bool is_ours = electrodes_ ? !electrodes_->text_file.empty() : !survey_.has_electrodes();
    if (is_ours && !placed.electrodes.empty()) {
      attach(places_table(placed.electrodes, placed.is_profile), *survey_.mutable_electrodes(),
             job_.uploads);
    }
  }

  // The rows of survey.electrodes, or else the first file's numbers, for a repeat's electrodes.
  Renumbering match_repeat(FieldReadings& repeat, const std::string& file) const {
    if (repeat.electrodes.empty() || first_.electrodes.empty()) {
      if (electrodes_) return rows_in_list(repeat, *electrodes_, file);
      if (!repeat.has_own_numbers)
        fail("{} names its electrodes by strings; give survey.electrodes with their labels", file);
      repeat.remarks.emplace_back(
          "it has no positions, so its numbers are taken for those that `pdeinv inspect` gives "
          "the electrodes of survey.data");
      return {};
    }
    Renumbering numbers = numbers_in_first(repeat, first_);
    const std::optional<std::size_t> stray = find_unmatched(repeat, numbers);
    if (!stray) {
      for (std::size_t& number : numbers) {
        if (number > 0 && number <= first_rows_.size()) number = first_rows_[number - 1];
      }
      return numbers;
    }
    if (electrodes_) {
      // The list may have electrodes that the first survey does not use.
      FieldReadings listed;
      listed.electrodes = electrodes_->places;
      Renumbering rows = numbers_in_first(repeat, listed);
      const bool agrees = !find_unmatched(first_, numbers_in_first(first_, listed));
      if (agrees && !find_unmatched(repeat, rows)) return rows;
    }
    const Place& place = repeat.stated_electrodes[*stray];
    fail(
        "{} has an electrode at x = {:g}, y = {:g} and elevation {:g}, where {} has none; a repeat "
        "must be on the first survey's electrodes, so remove its readings or correct the position",
        file, place[0], place[1], place[2], survey_.data().file());
  }

  void load_repeats() {
    google::protobuf::RepeatedPtrField<v1::Array> entries;
    entries.Swap(survey_.mutable_repeats());
    for (const v1::Array& entry : entries) {
      if (is_attached(entry) || (entry.file().empty() && entry.files().empty())) {
        v1::Array& table = *survey_.add_repeats() = entry;
        FieldReadings repeat = readings_in(table, job_.uploads);
        if (!electrodes_) continue;
        const Renumbering rows = rows_in_list(repeat, *electrodes_, "a repeat");
        move_to_list(rows, "a repeat", repeat);
        if (is_renumbered(repeat, rows)) attach(readings_table(repeat), table, job_.uploads);
        continue;
      }
      const FileSearch search = search_for_("survey.repeats");
      const bool is_one_name = is_regular_file(locate(entry.file(), search));
      for (const ShotFiles::Source& source : list_files(entry, search)) {
        const std::string file =
            is_one_name ? entry.file()
                        : source.path.lexically_proximate(search.job_directory).string();
        std::error_code missing;
        if (!is_one_name && entry.files().empty() &&
            equivalent(source.path, first_path_, missing)) {
          warn(fmt::format("{} is survey.data, and so is not among the repeats", file));
          continue;
        }
        FieldReadings repeat = read(source, "survey.repeats");
        const Renumbering numbers = match_repeat(repeat, file);
        if (electrodes_) {
          move_to_list(numbers, file, repeat);
        } else {
          tell_remarks(file, repeat);
          renumber(repeat, numbers);
        }
        v1::Array& table = *survey_.add_repeats();
        table.set_file(file);
        attach(readings_table(repeat), table, job_.uploads);
      }
    }
    if (!entries.empty() && survey_.repeats().empty()) fail("no file but survey.data matches");
  }

  // The job's own keys come before the file's.
  void take_site(const v1::Resistivity& site) {
    v1::Resistivity& physics = resistivity_keys(job_.spec);
    if (site.has_water_z() && !physics.has_water_z()) physics.set_water_z(site.water_z());
    if (site.has_water_resistivity() && !physics.has_water_resistivity() &&
        !job_.spec.model().parameters().contains("water"))
      physics.set_water_resistivity(site.water_resistivity());
    if (physics.regions().empty()) {
      *physics.mutable_regions() = site.regions();
    } else if (!site.regions().empty()) {
      tell(survey_.data().file(), "its fixed regions give way to physics.resistivity.regions");
    }
  }

  const SearchForKey& search_for_;
  LoadedJob& job_;
  v1::Survey& survey_;
  std::optional<SurveyPoints> electrodes_;
  std::optional<SurveyPoints> ground_;
  bool keeps_y_ = false;  // The job is 3D, wherever its electrodes lie.
  FieldReadings first_;   // On the electrodes of its own file.
  Path first_path_;
  Renumbering first_rows_;  // Their rows in survey.electrodes.
  std::set<std::string> told_;
};

}  // namespace

bool is_part_of_readings(const v1::Array& array, const std::string& key, const FileSearch& search,
                         const v1::JobSpec& spec) {
  if (traits_of(spec).data != PhysicsTraits::Data::kReadings || array.has_value() ||
      !array.values().empty() || (array.file().empty() && array.files().empty()))
    return false;
  const bool is_repeat = key.starts_with("survey.repeats[");
  if (key == "survey.electrodes" || key == "survey.topography") {
    return array.files().empty() &&
           format_of(locate(array.file(), search), array.read()) == v1::FileOptions::FORMAT_TEXT;
  }
  if (key != "survey.data" && !is_repeat) return false;
  const std::vector<ShotFiles::Source> sources = list_files(array, search);
  if (!is_repeat && sources.size() > 1)
    fail("a resistivity survey is one file; later surveys of the same ground go in survey.repeats");
  const v1::FileOptions::Format format = format_of(sources[0].path, sources[0].options);
  return format == v1::FileOptions::FORMAT_TEXT ||
         (is_repeat && (sources.size() > 1 || format != v1::FileOptions::FORMAT_NPY));
}

void load_readings_survey(const SearchForKey& search_for, LoadedJob& job) {
  if (traits_of(job.spec).data == PhysicsTraits::Data::kReadings)
    ReadingsLoader(search_for, job).load();
}

}  // namespace pdeinv::client
