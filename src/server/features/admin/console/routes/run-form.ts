import { ConfigError, formatPath, type Problem } from '../../../../config/problems/problem.js'
import { describeFault, InvalidInput } from '../../../../core/invalid-input.js'
import type { HttpResponse } from '../../../../http/route.js'
import type { Services } from '../../../../http/services.js'
import { actingAs } from '../../../../store/index.js'
import { AdminRefusal } from '../../operations/refusal.js'
import {
  type FieldGroup,
  type FieldSpec,
  fieldsIn,
  linesOf,
  type Typed,
  typedFrom,
  valuesFrom,
} from '../pages/fields.js'
import { type FormState, type Question, questionPage, type Refusal } from '../pages/form.js'
import type { ConsolePage } from '../pages/frame.js'
import type { ConsoleContext } from './context.js'

export interface Submission {
  /** These name the admin in the audit trail. */
  readonly acting: Services
  readonly typed: Typed
  readonly values: Record<string, unknown>
  /** The one that the form was shown with. Empty if it was left out, which no revision matches. */
  readonly revision: string
}

interface Change {
  readonly groups?: readonly FieldGroup[]
  /** What the inputs hold at first. */
  readonly initial?: object
  readonly revision?: string | undefined
  /** The input to mark for a field that the rules know by another name. "*" stands for all others. */
  readonly blame?: Readonly<Record<string, string>>
  save(submission: Submission): Promise<HttpResponse>
}

const tooOld: Refusal = { status: 403, problems: [{ message: 'Your sign-in is too old for this change.' }] }

/** Shows a form, or saves it. Every change of the console comes through here. A refusal keeps what was typed. */
export async function runForm(
  desk: ConsoleContext,
  change: Change,
  page: (state: FormState) => ConsolePage,
): Promise<HttpResponse> {
  const { services, context, admin } = desk
  const { groups = [], initial = {}, revision = '', blame, save } = change
  const fields = fieldsIn(groups)
  if (context.method !== 'POST')
    return desk.show(page({ typed: { ...typedFrom(fields, initial), revision } }))

  const typed = typedIn(desk)
  const refuse = (refusal: Refusal) => desk.show(page({ typed, refusal }), refusal.status)
  if (!desk.hasRecentSignIn) return refuse(tooOld)

  context.note({ sub: admin.user.id })
  const acting = actingAs(services, {
    via: 'console',
    userId: admin.user.id,
    address: context.address,
    requestId: context.id,
  })
  try {
    return await save({ acting, typed, values: valuesFrom(fields, typed), revision: typed.revision ?? '' })
  } catch (error) {
    return refuse(refusalOf(error, fields, typed, blame))
  }
}

/** For a page that is nothing but its form. */
export const ask = (desk: ConsoleContext, asked: Question & Change): Promise<HttpResponse> =>
  runForm(desk, asked, (state) => questionPage(asked, state))

export function typedIn({ context }: ConsoleContext): Typed {
  const typed = new Map<string, string>()
  for (const [name, value] of context.params.entries()) {
    const text = value.replaceAll('\r\n', '\n')
    typed.set(name, typed.has(name) ? `${typed.get(name)}\n${text}` : text)
  }
  return Object.fromEntries(typed)
}

/** Anything but a refusal by the rules is thrown on. */
export function refusalOf(
  error: unknown,
  fields: readonly FieldSpec[],
  typed: Typed,
  blame: Change['blame'] = {},
): Refusal {
  function placed(name: string, message: string) {
    if (fields.some((spec) => spec.name === name)) return { field: name, message }
    if (Object.hasOwn(blame, name)) return { field: blame[name], message }
    return blame['*'] ? { field: blame['*'], message: `${name}: ${message}` } : { field: name, message }
  }

  if (error instanceof InvalidInput)
    return { status: 400, problems: error.faults.map((fault) => placed(fault.field, describeFault(fault))) }
  if (error instanceof ConfigError) {
    const problems = error.problems.map((problem) =>
      placed(String(problem.path[0] ?? ''), sentenceOf(problem, fields, typed)),
    )
    // One input can stand for several properties, which then fail alike.
    const distinct = new Map(problems.map((problem) => [`${problem.field} ${problem.message}`, problem]))
    return { status: 400, problems: [...distinct.values()] }
  }
  if (!(error instanceof AdminRefusal)) throw error
  // What is taken is a name, and that is always a form's first input.
  const field = error.kind === 'taken' ? fields[0]?.name : undefined
  return {
    status: error.kind === 'unknown' ? 404 : 409,
    problems: [{ field, message: error.message }],
    isStale: error.kind === 'stale',
  }
}

/** Names the line of a list, or the part of a JSON value, that is at fault. */
function sentenceOf(
  { path: [name, ...inside], message }: Problem,
  fields: readonly FieldSpec[],
  typed: Typed,
): string {
  const spec = fields.find((each) => each.name === name)
  const part =
    spec?.kind === 'json' ? formatPath(inside) : spec && linesOf(typed[spec.name])[Number(inside[0])]
  const sentence = `${message.replace(/\.$/, '')}.`
  if (part) return `${part}: ${sentence}`

  // The config's messages follow the name of a key, and so some lack a subject.
  if (/^(?:is|has|must|cannot|needs|does|brings) /.test(sentence)) return `This ${sentence}`
  return sentence.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase())
}
