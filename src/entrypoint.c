// What R calls on loading the library, and the one place where R runs during a computation.

#include <setjmp.h>

#define R_NO_REMAP
#include <R.h>
#include <R_ext/Rdynload.h>
#include <Rinternals.h>

void R_init_gwishart_extendr(DllInfo *dll);
void register_extendr_panic_hook(void);
void gwishart_register_poll(int (*poll)(double));
void gwishart_register_callable(void);

// R leaves a function by longjmp on an interrupt, a time limit or an error, which must not cross
// Rust frames. poll_session() holds such a jump here; Rust stops its threads and returns; and
// resume_jump() lets the jump go on to the handler that R chose for it.
static SEXP held_jump;

static SEXP tick(void *fraction) {
    R_CheckUserInterrupt();
    SEXP package = PROTECT(Rf_mkString("gwishart"));
    SEXP done = PROTECT(Rf_ScalarReal(*(double *)fraction));
    SEXP call = PROTECT(Rf_lang2(Rf_install("progress_tick"), done));
    Rf_eval(call, PROTECT(R_FindNamespace(package)));
    UNPROTECT(4);
    return R_NilValue;
}

static void hold_jump(void *landing, Rboolean jump) {
    if (jump) longjmp(*(jmp_buf *)landing, 1);
}

// Reports the fraction done to R. Returns whether the computation may go on.
static int poll_session(double fraction) {
    jmp_buf landing;
    if (setjmp(landing)) return 0;
    R_UnwindProtect(tick, &fraction, hold_jump, &landing, held_jump);
    return 1;
}

static SEXP resume_jump(SEXP args) {
    (void)args;
    R_ContinueUnwind(held_jump);
    return R_NilValue;
}

static const R_ExternalMethodDef external_routines[] = {
    {"resume_jump", (DL_FUNC)(void (*)(void))resume_jump, 0},
    {NULL, NULL, 0},
};

void R_init_gwishart(DllInfo *dll) {
    held_jump = R_MakeUnwindCont();
    R_PreserveObject(held_jump);
    gwishart_register_poll(poll_session);
    gwishart_register_callable();
    register_extendr_panic_hook();
    // extendr adds the .Call routines, and leaves these .External ones in place.
    R_registerRoutines(dll, NULL, NULL, NULL, external_routines);
    R_init_gwishart_extendr(dll);
    R_useDynamicSymbols(dll, FALSE);
}
