/**
 * The result of a rule, in Kleene's three-valued logic. `unknown` stays unknown under `not`, so a broken check never
 * grants access. `open` is a pass through `anyone`, which also admits anonymous callers.
 */
export const Verdict = { fail: 0, unknown: 1, pass: 2, open: 3 } as const
export type Verdict = (typeof Verdict)[keyof typeof Verdict]

export function verdictOf(answer: unknown): Verdict {
  if (answer === true) return Verdict.pass
  return answer === false ? Verdict.fail : Verdict.unknown
}

export function either(a: Verdict, b: Verdict): Verdict {
  return a > b ? a : b
}

export function both(a: Verdict, b: Verdict): Verdict {
  const worse = a < b ? a : b
  return worse < Verdict.pass ? worse : either(a, b)
}

export function opposite(verdict: Verdict): Verdict {
  return verdict === Verdict.unknown ? verdict : verdictOf(verdict === Verdict.fail)
}
