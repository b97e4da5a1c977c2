/* The C interface of the R package gwishart, for C and C++. help("gwishart_c") is its manual.
 *
 * Put gwishart in the LinkingTo and Imports fields of your DESCRIPTION. There is nothing to link.
 *
 * Matrices are p by p, by column. No call jumps over your frames: an error, an interrupt or a time
 * limit comes back as a value, and gwishart_last_error() words it.
 */
#ifndef GWISHART_H
#define GWISHART_H

/* R's short macros, such as length, would break the C++ headers that follow this one. */
#if defined(__cplusplus) && !defined(R_NO_REMAP)
#define R_NO_REMAP
#endif

#include <Rinternals.h>
#include <R_ext/Rdynload.h>

enum {
    GWISHART_OK = 0,
    /* Bad input, or a graph that no method can do. */
    GWISHART_FAILED = 1,
    /* The user interrupted, or a time limit ran out. R has forgotten that, so stop your own work. */
    GWISHART_INTERRUPTED = 2,
    /* The results are filled in, but R would give a gwish_accuracy warning with them. */
    GWISHART_INACCURATE = 3
};

/* Not for callers. Later releases only add members at the end. */
typedef struct {
    int (*log_const)(int, const int *, double, const double *, double, int, double *, double *);
    int (*draw)(int, const int *, double, const double *, double *);
    SEXP (*step)(SEXP, const double *, double, int);
    const char *(*last_error)(void);
} gwishart_calls_;

/* Loads the package if need be. */
static inline void gwishart_find_calls_(void *calls) {
    typedef const gwishart_calls_ *(*getter)(void);
    SEXP name = PROTECT(Rf_mkString("gwishart"));
    Rf_eval(PROTECT(Rf_lang2(Rf_install("loadNamespace"), name)), R_BaseEnv);
    UNPROTECT(2);
    *(const gwishart_calls_ **)calls =
        ((getter)(void (*)(void))R_GetCCallable("gwishart", "gwishart_calls"))();
}

/* NULL if the package cannot be loaded. */
static inline const gwishart_calls_ *gwishart_get_calls_(void) {
    static const gwishart_calls_ *calls = NULL;
    if (!calls) R_ToplevelExec(gwishart_find_calls_, (void *)&calls);
    return calls;
}

/* log C_G(delta, D), as gwish_const() gives it, and its error.
 *
 * D may be NULL for the identity, and error if it is not wanted. A tol of 0 asks for the default
 * accuracy. A seed of NA_INTEGER is taken from R's random stream. */
static inline int gwishart_log_const(int p, const int *adj, double delta, const double *D,
                                     double tol, int seed, double *value, double *error) {
    const gwishart_calls_ *calls = gwishart_get_calls_();
    if (!calls) return GWISHART_FAILED;
    return calls->log_const(p, adj, delta, D, tol, seed, value, error);
}

/* One draw of K, as rgwish() gives it, from R's random stream. D may be NULL for the identity. */
static inline int gwishart_draw(int p, const int *adj, double delta, const double *D, double *K) {
    const gwishart_calls_ *calls = gwishart_get_calls_();
    if (!calls) return GWISHART_FAILED;
    return calls->draw(p, adj, delta, D, K);
}

/* gwish_step(state, S, n, sweeps = sweeps), from R's random stream; or R_NilValue on failure.
 * The new state is not protected, and the old one is left as it was. */
static inline SEXP gwishart_step(SEXP state, const double *S, double n, int sweeps) {
    const gwishart_calls_ *calls;
    PROTECT(state);
    calls = gwishart_get_calls_();
    UNPROTECT(1);
    return calls ? calls->step(state, S, n, sweeps) : R_NilValue;
}

/* Why this thread's latest failure failed, in UTF-8. The text lasts until the next one. */
static inline const char *gwishart_last_error(void) {
    const gwishart_calls_ *calls = gwishart_get_calls_();
    return calls ? calls->last_error() : "The R package gwishart cannot be loaded.";
}

#endif
