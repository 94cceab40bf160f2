// Z3, as WebAssembly. It is loaded on demand, and answers one question at a time.

export type Answer = { readonly status: "sat" | "unsat" } | { readonly status: "unknown"; readonly reason: string };

export interface Solver {
  /** `effort` is in Z3's own units of work, so that an answer does not depend on the machine or its load. */
  check(script: string, effort: number, seconds?: number): Promise<Answer>;
  /** Until this is called, Z3's threads keep the process alive. */
  close(): Promise<void>;
}

const LONGEST_MS = 2 ** 31;

export async function openSolver(): Promise<Solver> {
  const { init, killThreads, Z3_error_code, Z3_lbool } = await import("z3-solver");
  const { Z3, em } = await init();

  return {
    // A context for each question, so that no answer depends on what was asked before.
    async check(script, effort, seconds = Infinity) {
      const config = Z3.mk_config();
      const z = Z3.mk_context(config);
      Z3.del_config(config);
      const solver = Z3.mk_simple_solver(z);
      Z3.solver_inc_ref(z, solver);
      try {
        const settings = Z3.mk_params(z);
        const set = (name: string, value: number): void =>
          Z3.params_set_uint(z, settings, Z3.mk_string_symbol(z, name), value);
        set("rlimit", effort);
        if (seconds * 1000 < LONGEST_MS) set("timeout", Math.max(1, Math.ceil(seconds * 1000)));
        Z3.solver_set_params(z, solver, settings);
        Z3.solver_from_string(z, solver, script);
        const error = Z3.get_error_code(z);
        if (error !== Z3_error_code.Z3_OK) return { status: "unknown", reason: Z3.get_error_msg(z, error) };
        const result = await Z3.solver_check(z, solver);
        if (result === Z3_lbool.Z3_L_UNDEF)
          return { status: "unknown", reason: Z3.solver_get_reason_unknown(z, solver) };
        return { status: result === Z3_lbool.Z3_L_TRUE ? "sat" : "unsat" };
      } finally {
        Z3.solver_dec_ref(z, solver);
        Z3.del_context(z);
      }
    },
    close: async () => void (await killThreads(em)),
  };
}
