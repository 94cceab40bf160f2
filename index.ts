export { type Comparison, compare } from "./checker/diff/compare.ts";
export { type SeparateOptions, type Separations, separate } from "./checker/diff/separate.ts";
export { resolveProfile } from "./checker/profile.ts";
export { InputError } from "./grammar/input-error.ts";
export type { Profile } from "./model/profiles/profile.ts";
export { type Explanation, explain } from "./report/glossary.ts";
