// The Greenland halibut baseline with bayes-aspm's priors, to time Stan and to check our posterior against it.
// Series 1-4 are the surveys and series 5 is the fleet. Tables are padded to the longest series.
functions {
  real punt_kennedy(vector observed, vector log_observed, array[] int cells, matrix predicted, real sigma) {
    vector[rows(predicted)] total = predicted * rep_vector(1, cols(predicted));
    vector[size(cells)] residual = log_observed - log(to_vector(diag_pre_multiply(inv(total), predicted))[cells]);
    return -size(cells) * log(sigma) - 0.5 * dot_product(observed, square(residual)) / square(sigma);
  }
}
data {
  int Y;
  int A;
  int longest;
  real M;
  real h;
  real sigma_R;
  real log_K_median;
  vector[Y] landings;
  matrix[Y + 1, A] weight;
  matrix[Y + 1, A] maturity;
  vector[4] timing;
  vector[4] log_q_median;
  array[5] int groups;
  array[5] int samples;
  array[5] int cell_count;
  array[5, longest] int sample_year;
  array[5, A] int step_of_age;
  array[5] matrix[A, max(groups)] pooling;
  array[5, max(cell_count)] int cells;
  array[5] vector[max(cell_count)] observed;
  array[4] vector[longest] log_index;
}
transformed data {
  array[Y + 1] row_vector[A] fecundity;
  array[Y] row_vector[A] mid_year_weight;
  row_vector[A] per_recruit = exp(-M * linspaced_row_vector(A, 0, A - 1));
  array[5] vector[max(cell_count)] log_observed = log(observed);
  per_recruit[A] /= 1 - exp(-M);
  for (y in 1:Y + 1) fecundity[y] = weight[y] .* maturity[y];
  for (y in 1:Y) mid_year_weight[y] = weight[y] * exp(-M / 2);
}
parameters {
  real log_K_offset;
  vector[Y + 1] recruitment_z;
  vector[sum(groups) - 5] selectivity_step;
  vector[4] level;
  vector<lower=0>[4] sigma_index;
  vector<lower=0>[5] sigma_composition;
}
transformed parameters {
  real K = exp(log_K_median + log_K_offset);
  vector[Y + 1] B;
  vector[4] log_q;
  real log_likelihood = 0;
  {
    real R0 = K / dot_product(per_recruit, fecundity[1]);
    vector[Y + 1] deviation = exp(sigma_R * recruitment_z - square(sigma_R) / 2);
    array[5] row_vector[A] S;
    matrix[Y, A] N;
    vector[Y] F;
    row_vector[A] numbers = R0 * per_recruit;
    for (s in 1:5) {
      vector[A] log_S = cumulative_sum(selectivity_step[step_of_age[s]]);
      S[s] = exp(log_S - max(log_S))';
    }
    for (y in 1:Y + 1) {
      B[y] = dot_product(numbers, fecundity[y]);
      numbers[1] = 4 * h * R0 * B[y] / (K * (1 - h) + (5 * h - 1) * B[y]) * deviation[y];
      if (y <= Y) {
        row_vector[A] selected = numbers .* S[5];
        row_vector[A] survivors;
        N[y] = numbers;
        F[y] = landings[y] / dot_product(selected, mid_year_weight[y]);
        // The posterior stays far below this limit; it only has to lead warm-up back.
        if (F[y] > 0.9) {
          real taken = 0.9 + 0.09 * tanh((F[y] - 0.9) / 0.09);
          log_likelihood -= 0.5 * square(log1p(F[y] - taken) / 0.02);
          F[y] = taken;
        }
        survivors = exp(-M) * (numbers - F[y] * selected);
        numbers[2:A] = survivors[1:A - 1];
        numbers[A] += survivors[A];
      }
    }
    for (s in 1:5) {
      array[samples[s]] int years = sample_year[s, 1:samples[s]];
      int n = cell_count[s];
      matrix[samples[s], A] available = diag_post_multiply(N[years], S[s]);
      if (s <= 4) {
        vector[samples[s]] log_B;
        vector[samples[s]] log_I = log_index[s][1:samples[s]];
        available = available .* (1 - timing[s] * F[years] * S[5]);
        log_B = log(rows_dot_product(available, weight[years])) - M * timing[s];
        log_q[s] = level[s] + mean(log_I) - mean(log_B);
        log_likelihood += normal_lpdf(log_I | log_q[s] + log_B, sigma_index[s]);
      }
      log_likelihood += punt_kennedy(observed[s][1:n], log_observed[s][1:n], cells[s, 1:n],
                                     available * pooling[s][:, 1:groups[s]], sigma_composition[s]);
    }
  }
}
model {
  target += log_likelihood + normal_lupdf(log_q | log_q_median, 5);
  log_K_offset ~ std_normal();
  recruitment_z ~ std_normal();
  selectivity_step ~ std_normal();
  sigma_index ~ std_normal();
  sigma_composition ~ normal(0, 0.3);
}
