// R's side of the calls of inst/include/gwishart.h; rust/src/callable.rs has the rest. Whatever may
// jump runs inside R_ToplevelExec(), which hides the caller's handlers and stops every jump.

#include <stdint.h>
#include <string.h>

#define R_NO_REMAP
#include <R.h>

#include "../inst/include/gwishart.h"

typedef int (*may_go_on_t)(void);

int gwishart_rs_log_const(int p, const int *adj, double delta, const double *D, double tol,
                          int seed, double *value, double *error, may_go_on_t may_go_on);
int gwishart_rs_draw(int p, const int *adj, double delta, const double *D, uint64_t seed, double *K,
                     may_go_on_t may_go_on);
void gwishart_rs_set_error(const char *message);
const char *gwishart_rs_last_error(void);

static SEXP check_interrupt(void *unused) {
    (void)unused;
    R_CheckUserInterrupt();
    return R_NilValue;
}

static SEXP note_time_limit(SEXP condition, void *stopped) {
    (void)condition;
    *(int *)stopped = 1;
    return R_NilValue;
}

// A time limit is an error, which R would print if nothing caught it.
static void poll_quietly(void *stopped) {
    R_tryCatchError(check_interrupt, NULL, note_time_limit, stopped);
}

static int may_go_on(void) {
    int stopped = 0;
    return R_ToplevelExec(poll_quietly, &stopped) && !stopped;
}

// The caller may be between GetRNGstate() and PutRNGstate(), and .Random.seed is then out of date:
// to read it would replay the caller's numbers. So it is only written, unless there is none yet.
static void begin_random(void) {
    if (!R_existsVarInFrame(R_GlobalEnv, R_SeedsSymbol)) GetRNGstate();
}

typedef struct {
    int count;
    double values[2];
} uniforms_t;

static void fill_uniforms(void *data) {
    uniforms_t *uniforms = data;
    begin_random();
    for (int i = 0; i < uniforms->count; i++) uniforms->values[i] = unif_rand();
    PutRNGstate();
}

static int take_uniforms(uniforms_t *uniforms) {
    if (R_ToplevelExec(fill_uniforms, uniforms)) return 1;
    gwishart_rs_set_error("R's random stream cannot be read.");
    return 0;
}

// The seeds are those of random_seed() and random_bits() in R.
static int log_const(int p, const int *adj, double delta, const double *D, double tol, int seed,
                     double *value, double *error) {
    if (seed == NA_INTEGER) {
        uniforms_t uniforms = {1, {0, 0}};
        if (!take_uniforms(&uniforms)) return GWISHART_FAILED;
        seed = (int)(uniforms.values[0] * 0x1p31);
    }
    return gwishart_rs_log_const(p, adj, delta, D, tol, seed, value, error, may_go_on);
}

static int draw(int p, const int *adj, double delta, const double *D, double *K) {
    uniforms_t uniforms = {2, {0, 0}};
    if (!take_uniforms(&uniforms)) return GWISHART_FAILED;
    uint64_t high = (uint64_t)(uniforms.values[0] * 0x1p32);
    uint64_t low = (uint64_t)(uniforms.values[1] * 0x1p32);
    return gwishart_rs_draw(p, adj, delta, D, (high << 32) | low, K, may_go_on);
}

// The order of the square matrix `state[[name]]`, or 0.
static int order_of(SEXP state, const char *name) {
    SEXP names = Rf_getAttrib(state, R_NamesSymbol);
    if (TYPEOF(state) != VECSXP || TYPEOF(names) != STRSXP) return 0;
    for (R_xlen_t i = 0; i < XLENGTH(state); i++) {
        SEXP x = VECTOR_ELT(state, i);
        if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
            return Rf_isMatrix(x) && Rf_nrows(x) == Rf_ncols(x) ? Rf_nrows(x) : 0;
        }
    }
    return 0;
}

// A copy of S. Nothing is read from it for a state that is unsure of its size, which R refuses.
static SEXP scatter_for(SEXP state, const double *S) {
    int p = order_of(state, "precision");
    if (!S || p == 0 || p != order_of(state, "graph")) return R_NilValue;
    SEXP copy = Rf_allocMatrix(REALSXP, p, p);
    memcpy(REAL(copy), S, sizeof(double) * (size_t)p * (size_t)p);
    return copy;
}

typedef struct {
    SEXP state;
    const double *S;
    double n;
    int sweeps;
    SEXP result;
} step_t;

static void run_step(void *data) {
    step_t *step = data;
    begin_random();
    PutRNGstate();
    // Quoted, or a `state` that is a call would be run.
    SEXP state = PROTECT(Rf_lang2(R_QuoteSymbol, step->state));
    SEXP S = PROTECT(scatter_for(step->state, step->S));
    SEXP n = PROTECT(Rf_ScalarReal(step->n));
    SEXP sweeps = PROTECT(Rf_ScalarInteger(step->sweeps));
    SEXP call = PROTECT(Rf_lang5(Rf_install("step_for_c"), state, S, n, sweeps));
    SEXP package = PROTECT(R_FindNamespace(PROTECT(Rf_mkString("gwishart"))));
    SEXP result = PROTECT(Rf_eval(call, package));
    if (TYPEOF(result) == STRSXP) {
        gwishart_rs_set_error(CHAR(STRING_ELT(result, 0)));
    } else {
        step->result = result;
    }
    UNPROTECT(8);
}

static SEXP step(SEXP state, const double *S, double n, int sweeps) {
    step_t step = {state ? state : R_NilValue, S, n, sweeps, R_NilValue};
    PROTECT(step.state);
    if (!R_ToplevelExec(run_step, &step)) {
        gwishart_rs_set_error("The step was interrupted, or R ran out of memory.");
    }
    UNPROTECT(1);
    return step.result;
}

static const gwishart_calls_ *get_calls(void) {
    static const gwishart_calls_ calls = {log_const, draw, step, gwishart_rs_last_error};
    return &calls;
}

void gwishart_register_callable(void) {
    R_RegisterCCallable("gwishart", "gwishart_calls", (DL_FUNC)(void (*)(void))get_calls);
}
