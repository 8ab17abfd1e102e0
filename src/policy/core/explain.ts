import { type Decision, findingOf } from './authorize.js'
import { type Finding, problems } from './finding.js'
import { print } from './rule.js'
import { Verdict } from './verdict.js'

/** One rule of a decision, with its parts below it. `String(explanation)` draws the tree. */
export interface Explanation {
  /** The rule as it is written in code. For a combination it is only the name, and `parts` has the rest. */
  readonly rule: string
  /** `unknown` means that the rule could not be evaluated. `skipped` means that the check was not needed. */
  readonly result: 'pass' | 'fail' | 'unknown' | 'skipped'
  readonly note?: string
  readonly parts: readonly Explanation[]
}

/**
 * Shows the result of each rule in a decision, without running any check again. It reveals the policy, so use it in
 * logs and tests, and never send it to the caller.
 *
 * @example
 * log.debug(String(explain(await authorize(user, editTransfer, transfer))))
 */
export function explain(decision: Decision): Explanation {
  const finding = findingOf(decision)
  if (!finding) throw new TypeError('explain needs the very decision that authorize or AccessDenied gave')
  const tree = describe(finding)
  return decision.outcome !== 'allow' && tree.result === 'pass'
    ? printable({
        ...tree,
        result: 'fail',
        note: 'the caller is anonymous, and no branch with anyone passed',
      })
    : tree
}

function describe(finding: Finding): Explanation {
  const { rule, parts, problem, records } = finding
  const name = rule.kind === 'related' ? `related(${JSON.stringify(rule.name)})` : rule.kind
  const note = problem ?? noteOn(records, finding.verdict)
  return printable({
    rule: parts.length > 0 ? name : print(rule),
    result: resultOf(finding),
    ...(note === undefined ? {} : { note }),
    parts: parts.map(describe),
  })
}

function noteOn(records: number | undefined, verdict: Verdict): string | undefined {
  if (records === 0) return 'there is no related record'
  if (records === undefined || records === 1) return undefined
  return verdict >= Verdict.pass ? `one of ${records} records` : `the closest of ${records} records`
}

function resultOf(finding: Finding): Explanation['result'] {
  if (finding.verdict === Verdict.unknown) return problems(finding).length > 0 ? 'unknown' : 'skipped'
  return finding.verdict === Verdict.fail ? 'fail' : 'pass'
}

/** `toString` is not enumerable, so that an explanation compares and serialises as plain data. */
function printable(node: Explanation): Explanation {
  return Object.defineProperty(node, 'toString', { value: () => lines(node).join('\n') })
}

function lines({ rule, result, note, parts }: Explanation): string[] {
  const head = `${rule}: ${result}${note === undefined ? '' : ` (${note})`}`
  return [head, ...parts.flatMap(lines).map((line) => `  ${line}`)]
}
