import { STATUS_CODES } from 'node:http'
import type { Principal } from '../../policy/index.js'
import { describeFault, type Fault, InvalidInput } from '../accounts/faults.js'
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

interface ApiRoute extends Pick<Route, 'name' | 'provider' | 'methods' | 'policy'> {
  /** Nothing means 204. */
  handle(call: ApiCall): Promise<object | undefined>
}

/** A route of the server's own API: `server.guard` applies its policy, and every refusal is problem details. */
export const apiRoute = (services: Services, { handle, ...route }: ApiRoute): Route => ({
  ...route,
  cors: true,
  async handle(incoming) {
    const { method, path, headers, address, certificate } = incoming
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
      const result = await handle({ ...incoming, principal, json: () => objectIn(incoming) })
      return result ? json(200, result) : { status: 204, headers: noCache }
    } catch (error) {
      if (error instanceof InvalidInput) return invalid(services, incoming, error)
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
    const value = JSON.parse(body)
    if (value && typeof value === 'object' && !Array.isArray(value)) return value
  } catch {
    // The parser's message would quote the body, which may hold a password.
  }
  throw new OAuthError('invalid_request', 'the body is not a JSON object')
}

/** `errors` is as in ASP.NET's validation problems: messages by field. `codes` has the same shape, for programs. */
function invalid(services: Services, incoming: Incoming, { faults }: InvalidInput): Answer {
  const texts = textsOf(services, { ...incoming, body: '' })
  const byField = (describe: (fault: Fault) => string) =>
    Object.fromEntries(
      faults.map(({ field }) => [field, faults.filter((fault) => fault.field === field).map(describe)]),
    )
  const { status, headers, reason } = refusalOf(faults)
  const problem = {
    title: STATUS_CODES[status],
    status,
    errors: byField((fault) => describeFault(fault, texts.faults)),
    codes: byField(({ code }) => code),
    requestId: incoming.id,
  }
  incoming.note({ reason })
  return json(status, problem, { ...noCache, ...headers, 'content-type': 'application/problem+json' })
}
