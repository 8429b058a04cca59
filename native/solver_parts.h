/* What the solver's files share. docs/reference/solver.md explains how they work together. */
#pragma once

#include "solver.h"

enum { VELOCITY = 3, OFFSET = 6 }; /* places in Solver.state, after the position */

/* A spell without enough anchors for a position counts as blind after this long. */
#define QUIET_S 0.15625f

/* Inlining these would cost more flash than the calls cost time. */
#define SHARED __attribute__((noinline))

static inline float square(float value) {
  return value * value;
}

/* solver_algebra.c */
void row_add(float *to, const float *from, float factor);
void floats_clear(float *to, int count);
void copy3(float *to, const float *from);
void add3(float *to, const float *a, const float *b, float factor);
float dot3(const float *a, const float *b);
float direction(const float *from_m, const float *to_m, float *unit);
float trace(Row *matrix);
void normal_add(Row *normal, const float *row, int unknowns);
void normal_solve(Row *normal, int unknowns, int rows);

/* solver_filter.c */
void filter_start(Solver *s, const float *position_m);
void filter_predict(Solver *s, float elapsed_s);
float filter_misfit(Solver *s);
void filter_correct(Solver *s);

/* solver_direct.c */
int bancroft_solve(Solver *s, uint32_t chosen, float roots_m[2][3]);
int direct_fix(Solver *s, Fix *fix);

/* solver_sources.c */
void sources_find(Solver *s, Arrival *arrivals, float elapsed_s);
void sources_learn(Solver *s, float pace);

/* solver_bound.c */
float side_lead(const Solver *s, const float *toward);
int bound_fix(Solver *s, Fix *fix);

/* solver_search.c */
float search_round(Solver *s);
