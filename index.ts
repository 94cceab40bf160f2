export { InputError } from "./grammar/input-error.ts";
