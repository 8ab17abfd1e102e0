import { STATUS_CODES } from 'node:http'
import type { Principal } from '../../policy/index.js'
import { describeFault, InvalidInput } from '../accounts/faults.js'
import { parseShallowJson } from '../admin/shallow-json.js'
import { isPlainObject } from '../config/draft.js'
import { ConfigError, formatPath } from '../config/problem.js'
import { OAuthError } from '../protocol/errors.js'
import type { Services } from '../services.js'
import { asProblem } from './failure.js'
import { isJson } from './form.js'
import { refusalOf } from './invalid-input.js'
import { textsOf } from './language.js'
import { type Answer, type Incoming, json, noCache, type Route } from './route.js'

export interface ApiCall extends Incoming {
  readonly principal: Principal
  /** The JSON object that was sent. */
  json(): Readonly<Record<string, unknown>>
}

interface ApiRoute<Result>
  extends Pick<Route, 'name' | 'provider' | 'methods' | 'policy' | 'takesAll' | 'bodyLimit'> {
  handle(call: ApiCall): Promise<Result>
}

/** As `guardedRoute`, for a handler that gives a JSON answer, or nothing for 204. */
export const apiRoute = (services: Services, { handle, ...route }: ApiRoute<object | undefined>): Route =>
  guardedRoute(services, {
    ...route,
    async handle(call) {
      const result = await handle(call)
      return result ? json(200, result) : { status: 204, headers: noCache }
    },
  })

/** A route of the server's own API: `server.guard` applies its policy, and every refusal is problem details. */
export const guardedRoute = (services: Services, { handle, ...route }: ApiRoute<Answer>): Route => ({
  ...route,
  cors: true,
  async handle(incoming) {
    const { method, path, headers, address, certificate } = incoming
    // The exchange leaves this to a route that takes all.
    if (!route.methods.some((taken) => taken === method)) throw methodNotAllowed(route.methods)

    const credentials = ['authorization', 'dpop'].flatMap((name) =>
      headers[name] ? [[name, String(headers[name])] as [string, string]] : [],
    )
    const request = new Request(services.addresses.origin + path, { method, headers: credentials })
    const verdict = await services.guard.check(request, route.policy, { remoteAddress: address, certificate })
    if (!verdict.ok) {
      const { response } = verdict
      return {
        status: response.status,
        headers: Object.fromEntries(response.headers),
        body: await response.text(),
      }
    }

    const { principal } = verdict
    incoming.note({ clientId: principal.clientId, sub: principal.subject })
    try {
      return await handle({ ...incoming, principal, json: () => objectIn(incoming) })
    } catch (error) {
      if (error instanceof InvalidInput) return invalid(services, incoming, error)
      if (error instanceof ConfigError) return misshapen(incoming, error)
      throw error
    }
  },
  fail: asProblem,
})

function objectIn({ headers, body }: Incoming): Record<string, unknown> {
  if (!isJson(headers['content-type'])) {
    throw new OAuthError('invalid_request', 'the body must be application/json', { status: 415 })
  }
  try {
    const value = parseShallowJson(body)
    if (isPlainObject(value)) return value
  } catch (error) {
    if (error instanceof RangeError) throw new OAuthError('invalid_request', error.message)
    // The parser's message would quote the body, which may hold a password.
  }
  throw new OAuthError('invalid_request', 'the body is not a JSON object')
}

export function methodNotAllowed(methods: readonly string[]): OAuthError {
  const allow = methods.join(', ')
  return new OAuthError('invalid_request', `this address takes only ${allow}`, {
    status: 405,
    headers: { allow },
  })
}

interface FieldError {
  readonly field: string
  readonly code: string
  readonly message: string
}

function invalid(services: Services, incoming: Incoming, { faults }: InvalidInput): Answer {
  const texts = textsOf(services, { ...incoming, body: '' })
  const errors = faults.map((fault) => ({ ...fault, message: describeFault(fault, texts.faults) }))
  const { status, headers } = refusalOf(faults)
  // The request is well formed. It is the present state that forbids it.
  const isConflict = faults.some(({ code }) => code === 'LastAdmin')
  return problemByField(incoming, errors, isConflict ? 409 : status, headers)
}

function misshapen(incoming: Incoming, { problems }: ConfigError): Answer {
  const errors = problems.map(({ path, message }) => ({
    field: formatPath(path) || '$',
    code: 'InvalidValue',
    message,
  }))
  return problemByField(incoming, errors, 400)
}

const mostErrors = 100

/** `errors` is as in ASP.NET's validation problems: messages by field. `codes` has the same shape, for programs. */
function problemByField(
  incoming: Incoming,
  all: readonly FieldError[],
  status: number,
  headers = {},
): Answer {
  const errors = all.slice(0, mostErrors)
  const byField = (part: 'code' | 'message') =>
    Object.fromEntries(
      errors.map(({ field }) => [
        field,
        errors.filter((error) => error.field === field).map((error) => error[part]),
      ]),
    )
  const problem = {
    title: STATUS_CODES[status],
    status,
    errors: byField('message'),
    codes: byField('code'),
    requestId: incoming.id,
  }
  incoming.note({ reason: errors.map(({ field, code }) => `${field.slice(0, 80)}: ${code}`).join(', ') })
  return json(status, problem, { ...noCache, ...headers, 'content-type': 'application/problem+json' })
}
