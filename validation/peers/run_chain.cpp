// One chain of Stan's NUTS at its default tuning, with either metric: PyStan offers only the diagonal one.
// Usage: run_chain diagonal|dense DATA.json DRAWS.csv SEED CHAIN WARMUP DRAWS
#include "model.hpp"

#include <fstream>
#include <stan/callbacks/stream_writer.hpp>
#include <stan/io/empty_var_context.hpp>
#include <stan/io/json/json_data.hpp>
#include <stan/services/sample/hmc_nuts_dense_e_adapt.hpp>
#include <stan/services/sample/hmc_nuts_diag_e_adapt.hpp>

int main(int, char** arguments) {
  std::ifstream data_file(arguments[2]);
  std::ofstream draws_file(arguments[3]);
  stan::json::json_data data(data_file);
  const unsigned seed = std::stoul(arguments[4]), chain = std::stoul(arguments[5]);
  const int warmup = std::stoi(arguments[6]), draws = std::stoi(arguments[7]);
  stan::model::model_base& model = new_model(data, seed, nullptr);

  stan::io::empty_var_context no_start;
  stan::callbacks::interrupt interrupt;
  stan::callbacks::logger silent;
  stan::callbacks::writer discard;
  stan::callbacks::stream_writer writer(draws_file, "# ");
  const double start_radius = 0.3;
  if (std::string(arguments[1]) == "dense")
    return stan::services::sample::hmc_nuts_dense_e_adapt(model, no_start, seed, chain, start_radius, warmup, draws,
        1, false, 0, 1, 0, 10, 0.8, 0.05, 0.75, 10, 75, 50, 25, interrupt, silent, discard, writer, discard);
  return stan::services::sample::hmc_nuts_diag_e_adapt(model, no_start, seed, chain, start_radius, warmup, draws,
      1, false, 0, 1, 0, 10, 0.8, 0.05, 0.75, 10, 75, 50, 25, interrupt, silent, discard, writer, discard);
}
