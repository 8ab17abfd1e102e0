import { STATUS_CODES } from 'node:http'
import { FetchRequestView } from '../../guard/core/fetch-request-view.js'
import { setupOf } from '../../guard/core/guard.js'
import { type Reply, toResponse } from '../../guard/core/reply.js'
import { authenticateRequest, type GuardDecision } from '../../guard/core/request-context.js'
import type { Policy, Principal } from '../../policy/index.js'
import { isPlainObject } from '../config/problems/draft.js'
import { ConfigError, formatPath } from '../config/problems/problem.js'
import { describeFault, InvalidInput } from '../core/invalid-input.js'
import { OAuthError } from '../core/oauth-error.js'
import { parseShallowJson } from '../core/shallow-json.js'
import { NONCE_ERROR, NONCE_REASON } from '../platform/keys/dpop-nonces.js'
import { asProblem, requireMethod } from './failure.js'
import { isJson } from './form.js'
import { refusalOf } from './invalid-input.js'
import { textsOf } from './language.js'
import { type HttpRequest, type HttpResponse, json, noCache, type Route } from './route.js'
import type { Services } from './services.js'

export interface ApiRequest extends HttpRequest {
  readonly principal: Principal
  /** Parses the body, and throws unless it is a JSON object. */
  json(): Readonly<Record<string, unknown>>
}

interface ApiRoute<Result>
  extends Pick<Route, 'name' | 'exists' | 'methods' | 'policy' | 'catchAll' | 'bodyLimit'> {
  handle(request: ApiRequest): Promise<Result>
}

/** Like `guardedRoute`, but the handler returns a value to send as JSON, or undefined for 204. */
export const apiRoute = (services: Services, { handle, ...route }: ApiRoute<object | undefined>): Route =>
  guardedRoute(services, {
    ...route,
    async handle(request) {
      const result = await handle(request)
      return result ? json(200, result) : { status: 204, headers: noCache }
    },
  })

/** A route of the server's own API: `server.guard` applies its policy, and every refusal is problem details. */
export const guardedRoute = (services: Services, { handle, ...route }: ApiRoute<HttpResponse>): Route => ({
  ...route,
  cors: true,
  async handle(httpRequest) {
    // The exchange leaves this check to a catch-all route.
    requireMethod(httpRequest, route.methods)

    const { principal, refusal } = await askGuard(services, httpRequest, route.policy)
    httpRequest.note({ clientId: principal.clientId, sub: principal.subject })
    if (refusal) return withRequestId(refusal, httpRequest)

    try {
      return await handle({ ...httpRequest, principal, json: () => objectIn(httpRequest) })
    } catch (error) {
      if (error instanceof InvalidInput) return invalid(services, httpRequest, error)
      if (error instanceof ConfigError) return invalidShape(httpRequest, error)
      throw error
    }
  },
  fail: asProblem,
})

/** Asks `server.guard` for a decision. The reasons for a refusal go to this request's log line. */
async function askGuard({ guard, urls }: Services, httpRequest: HttpRequest, policy: Policy) {
  const { method, path, headers, address, certificate } = httpRequest
  const credentials = ['authorization', 'dpop'].flatMap((name) =>
    headers[name] ? [[name, String(headers[name])] as [string, string]] : [],
  )
  const request = new Request(urls.origin + path, { method, headers: credentials })
  function onDecision({ outcome, reasons }: GuardDecision) {
    if (outcome !== 'allow') httpRequest.note({ reason: reasons.join('; ') })
    // With this code, the audit trail knows the refusal for a step of the protocol.
    if (reasons.includes(NONCE_REASON)) httpRequest.note({ error: NONCE_ERROR })
  }

  const context = await authenticateRequest(
    { ...setupOf('guardedRoute', guard), onDecision },
    new FetchRequestView(request, { remoteAddress: address, certificate }),
  )
  return { principal: context.principal, refusal: await context.decide(policy) }
}

async function withRequestId(refusal: Reply, { id: requestId }: HttpRequest): Promise<HttpResponse> {
  const response = toResponse(refusal)
  const problem = { ...JSON.parse(await response.text()), requestId }
  return json(response.status, problem, Object.fromEntries(response.headers))
}

function objectIn({ headers, body }: HttpRequest): Record<string, unknown> {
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

interface FieldError {
  readonly field: string
  readonly code: string
  readonly message: string
}

/** These requests are valid, but the current state forbids them, so they get 409. */
const conflicts = ['LastAdmin', 'LastOwner', 'AlreadyMember', 'DuplicateOrganization', 'DomainTaken']

function invalid(services: Services, httpRequest: HttpRequest, { faults }: InvalidInput): HttpResponse {
  const texts = textsOf(services, { ...httpRequest, body: '' })
  const errors = faults.map((fault) => ({ ...fault, message: describeFault(fault, texts.faults) }))
  const { status, headers } = refusalOf(faults)
  const isConflict = faults.some(({ code }) => conflicts.includes(code))
  return problemByField(httpRequest, errors, isConflict ? 409 : status, headers)
}

function invalidShape(httpRequest: HttpRequest, { problems }: ConfigError): HttpResponse {
  const errors = problems.map(({ path, message }) => ({
    field: formatPath(path) || '$',
    code: 'InvalidValue',
    message,
  }))
  return problemByField(httpRequest, errors, 400)
}

const mostErrors = 100

/** `errors` is as in ASP.NET's validation problems: messages by field. `codes` has the same shape, for programs. */
function problemByField(
  httpRequest: HttpRequest,
  all: readonly FieldError[],
  status: number,
  headers = {},
): HttpResponse {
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
    requestId: httpRequest.id,
  }
  httpRequest.note({ reason: errors.map(({ field, code }) => `${field.slice(0, 80)}: ${code}`).join(', ') })
  return json(status, problem, { ...noCache, ...headers, 'content-type': 'application/problem+json' })
}
