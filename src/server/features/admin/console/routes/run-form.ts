import { ConfigError, formatPath, type Problem } from '../../../../config/problems/problem.js'
import { describeFault, type Fault, InvalidInput } from '../../../../core/invalid-input.js'
import type { Outcome } from '../../../../http/request-context.js'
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
import { type FormPage, type FormState, formPage, type Refusal } from '../pages/form.js'
import type { ConsolePage } from '../pages/frame.js'
import type { ConsoleContext } from './context.js'

export interface Submission {
  /** Changes made through these services name the admin in the audit trail. */
  readonly acting: Services
  readonly typed: Typed
  readonly values: Record<string, unknown>
  /** The revision that the form was shown with. If the form omits it, it is empty and matches no entry. */
  readonly revision: string
}

interface Change {
  readonly groups?: readonly FieldGroup[]
  /** The values that the inputs start with. */
  readonly initial?: object
  readonly revision?: string | undefined
  /** Maps a field name in an error to the input that shows the error. "*" covers all other names. */
  readonly errorInputs?: Readonly<Record<string, string>>
  save(submission: Submission): Promise<HttpResponse>
}

const tooOld: Refusal = { status: 403, problems: [{ message: 'Your sign-in is too old for this change.' }] }

/** Shows a form, or saves it on POST. Every change in the console goes through here. A refusal keeps what was typed. */
export async function runForm(
  context: ConsoleContext,
  change: Change,
  page: (state: FormState) => ConsolePage,
): Promise<HttpResponse> {
  const { services, request, admin } = context
  const { groups = [], initial = {}, revision = '', errorInputs, save } = change
  const fields = fieldsIn(groups)
  if (request.method !== 'POST')
    return context.show(page({ typed: { ...typedFrom(fields, initial), revision } }))

  const typed = typedIn(context)
  function refuse(refusal: Refusal) {
    request.note({ reason: reasonFor(refusal) })
    return context.show(page({ typed, refusal }), refusal.status)
  }
  request.note({ sub: admin.user.id })
  if (!context.hasRecentSignIn) return refuse(tooOld)

  const acting = actingAs(services, {
    via: 'console',
    userId: admin.user.id,
    address: request.address,
    requestId: request.id,
  })
  try {
    const values = valuesFrom(fields, typed)
    const response = await save({ acting, typed, values, revision: typed.revision ?? '' })
    request.note({ event: 'changed in the console' })
    request.describeOutcome(outcomeOf(context, page({ typed }), response))
    return response
  } catch (error) {
    return refuse(refusalOf(error, fields, typed, errorInputs))
  }
}

/** A message beside an input may quote what was typed, so only the input's name is kept. */
const reasonFor = ({ problems }: Refusal) =>
  problems
    .map(({ field, message }) =>
      field === undefined ? message : `the form's ${field.slice(0, 80) || 'content'} was refused`,
    )
    .join('; ')

/** A change redirects to its result, unless it shows a secret. Then the way on is the list that the form belongs to. */
function outcomeOf(
  { services: { urls }, request }: ConsoleContext,
  { title }: ConsolePage,
  { headers }: HttpResponse,
): Outcome {
  const done = `You sent the form “${title}” before, and the change was made.`
  if (typeof headers.location === 'string') return { text: done, continueUrl: headers.location }
  const root = urls.path('console')
  return {
    text: `${done} A secret or a link is shown only once, so make a new one if you missed it.`,
    continueUrl: root + (/^\/[a-z-]+/.exec(request.path.slice(root.length))?.[0] ?? ''),
  }
}

/** Like `runForm`, for a page that has nothing but its form. */
export const runFormPage = (context: ConsoleContext, form: FormPage & Change): Promise<HttpResponse> =>
  runForm(context, form, (state) => formPage(form, state))

export function typedIn({ request }: ConsoleContext): Typed {
  const typed = new Map<string, string>()
  for (const [name, value] of request.params.entries()) {
    const text = value.replaceAll('\r\n', '\n')
    typed.set(name, typed.has(name) ? `${typed.get(name)}\n${text}` : text)
  }
  return Object.fromEntries(typed)
}

/** Turns an operation's refusal into the form's problems. Any other error is thrown again. */
export function refusalOf(
  error: unknown,
  fields: readonly FieldSpec[],
  typed: Typed,
  errorInputs: Change['errorInputs'] = {},
): Refusal {
  function placed(name: string, message: string) {
    if (fields.some((spec) => spec.name === name)) return { field: name, message }
    if (Object.hasOwn(errorInputs, name)) return { field: errorInputs[name], message }
    return errorInputs['*']
      ? { field: errorInputs['*'], message: `${name}: ${message}` }
      : { field: name, message }
  }

  function problemOf(fault: Fault) {
    const isInDays = fields.some(({ name, kind }) => name === fault.field && kind === 'days')
    return placed(
      fault.field,
      isInDays ? `Choose a whole number of days, from 1 to ${fault.limit}.` : describeFault(fault),
    )
  }

  if (error instanceof InvalidInput) return { status: 400, problems: error.faults.map(problemOf) }
  if (error instanceof ConfigError) {
    const problems = error.problems.map((problem) =>
      placed(String(problem.path[0] ?? ''), sentenceOf(problem, fields, typed)),
    )
    // One input can stand for several properties, which then fail alike.
    const distinct = new Map(problems.map((problem) => [`${problem.field} ${problem.message}`, problem]))
    return { status: 400, problems: [...distinct.values()] }
  }
  if (!(error instanceof AdminRefusal)) throw error
  // Only a name can be taken, and the name is always a form's first input.
  const field = error.kind === 'taken' ? fields[0]?.name : undefined
  return {
    status: error.kind === 'unknown' ? 404 : 409,
    problems: [{ field, message: error.message }],
    isStale: error.kind === 'stale',
  }
}

/** Writes a problem as a sentence, which starts with the list's line or the JSON path at fault. */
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

  // The config's messages are written to follow a key's name, so some have no subject.
  if (/^(?:is|has|must|cannot|needs|does|brings) /.test(sentence)) return `This ${sentence}`
  return sentence.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase())
}
