#pragma once

#include "client/formats/readings/field_readings.h"
#include "client/formats/readings/instrument_text.h"
#include "client/formats/readings/number_lines.h"
#include "client/formats/table.h"

// A reader for each format, and a test for whether a file is in it. The readers leave the
// electrodes where the file has them.
namespace pdeinv::client {

bool is_ares(const InstrumentText& text);
FieldReadings read_ares(InstrumentText& text);

bool is_das1(const InstrumentText& text);
FieldReadings read_das1(InstrumentText& text);

bool is_lippmann(const InstrumentText& text);
FieldReadings read_lippmann(InstrumentText& text);

bool is_lund(const InstrumentText& text);
FieldReadings read_lund(InstrumentText& text);

bool is_sting(const InstrumentText& text);
FieldReadings read_sting(InstrumentText& text);

bool is_syscal(const InstrumentText& text);
FieldReadings read_syscal(InstrumentText& text);

bool is_terrameter(const InstrumentText& text);
FieldReadings read_terrameter(InstrumentText& text);

bool is_protocol(const NumberLines& file);
FieldReadings read_protocol(NumberLines& file);

bool has_res2dinv_remotes(const NumberLines& file);
FieldReadings read_res2dinv(NumberLines& file);

FieldReadings read_unified_data(NumberLines& file);

// Whether a table has a column for the number or the position of an electrode.
bool names_electrodes(const Table& table);
// The caller itself reads the columns that are `taken`.
FieldReadings read_readings_table(const Table& table, const std::vector<std::size_t>& taken = {});

}  // namespace pdeinv::client
