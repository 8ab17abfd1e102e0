import { z } from 'zod'
import type { Principal } from '../../../../policy/index.js'
import { ConfigError } from '../../../config/problems/problem.js'
import { parseShape } from '../../../config/problems/shape-problems.js'
import { adminRole } from '../../../config/schema/accounts.js'
import { InvalidInput } from '../../../core/invalid-input.js'
import { OAuthError } from '../../../core/oauth-error.js'
import type { ApiRequest } from '../../../http/api-route.js'
import { methodNotAllowed } from '../../../http/failure.js'
import { type HttpResponse, json, noCache, type PathParams } from '../../../http/route.js'
import { createRouter } from '../../../http/router.js'
import type { Services } from '../../../http/services.js'
import { usesOrganizations } from '../../../identity/organizations/enabled.js'
import { actingAs } from '../../../store/index.js'
import { type AdminApiScope, adminScope, currentRoles, reasonToRefuse } from '../operations/access.js'
import { organizationsAreOff } from '../operations/organizations/off.js'
import {
  apiCaller,
  apiScopes,
  type PolicyName,
  passes,
  scopesFor,
  type Target,
} from '../operations/policies.js'
import { AdminRefusal } from '../operations/refusal.js'
import { selfRegistrationIsOff } from '../operations/self-registration/clients.js'
import { targetById, targetOfTrail } from '../operations/targets.js'
import type { Operation } from './operation.js'
import { operations } from './operations.js'

/** Returns the handler of every request below the API's path. */
export function createDispatcher(services: Services) {
  const operationsAt = createRouter(operations, services.urls.path('adminApi'))

  return (request: ApiRequest): Promise<HttpResponse> => {
    const matches = operationsAt(request.path)
    if (matches.length === 0) throw refusal(404, 'there is nothing at this address')
    if (matches[0]?.entry.path.startsWith('/organizations') && !usesOrganizations(services))
      throw refusal(404, organizationsAreOff)
    if (
      /^\/(?:self-registered-clients|blocked-hosts|initial-access-tokens)/.test(
        matches[0]?.entry.path ?? '',
      ) &&
      !services.settings.clientRegistration
    )
      throw refusal(404, selfRegistrationIsOff)
    const match = matches.find(({ entry }) => entry.method === request.method)
    if (!match) throw methodNotAllowed(matches.map(({ entry }) => entry.method))
    return run(services, request, match.entry, match.pathParams)
  }
}

/** Authorizes the caller, checks the input, runs the operation, and turns its result into a response. */
async function run(
  services: Services,
  request: ApiRequest,
  operation: Operation,
  path: PathParams,
): Promise<HttpResponse> {
  const { principal, address, id: requestId } = request
  request.note({ operation: operation.id })
  const given = fieldsIn(request.query)
  const target = operation.path.startsWith('/users/{id}')
    ? await targetById(services, path.id ?? '')
    : await targetOfTrail(services, operation.trailOf && given[operation.trailOf])
  const caller = await authorizedCaller(services, principal, operation.policy, target)

  const actor = { userId: principal.subject, clientId: principal.clientId, address, requestId }
  const revision = revisionIn(request, operation)
  const query = parsed(operation.query ?? z.strictObject({}), given)
  // A POST may have no body, since some operations have a default for every field.
  const document = () => (request.body === '' && request.method === 'POST' ? {} : request.json())
  try {
    const result = await operation.handle({
      services: actingAs(services, { via: 'admin-api', ...actor }),
      may: (policy, other = target) => passes(caller, policy, other),
      path,
      query,
      revision,
      document,
      body: () => operation.body && parsed(operation.body, document()),
    })
    return responseFor(operation, result)
  } catch (error) {
    if (error instanceof AdminRefusal) throw refusal(statusOf(error, operation), error.message)
    const { fieldOf } = operation
    if (!(error instanceof InvalidInput && fieldOf)) throw error
    throw new InvalidInput(error.faults.map((fault) => ({ ...fault, field: fieldOf(fault, document()) })))
  }
}

const refusal = (status: number, description: string) =>
  new OAuthError('invalid_request', description, { status })

/** Returns the caller as the admin policies see it, or throws if it does not pass `policy`. */
async function authorizedCaller(
  services: Services,
  token: Principal,
  policy: PolicyName,
  target: Target,
): Promise<Principal> {
  const reasons = new Map<AdminApiScope, string | undefined>()
  for (const scope of apiScopes) reasons.set(scope, await reasonToRefuse(services, token, scope))
  const caller = apiCaller(
    apiScopes.filter((scope) => reasons.get(scope) === undefined),
    await currentRoles(services, token),
    token,
  )
  if (passes(caller, policy, target)) return caller

  // The refusal is about the narrowest of the token's scopes that would have been enough.
  const tried = scopesFor(policy).findLast((scope) => token.scopes.includes(scope)) ?? adminScope
  throw new OAuthError('insufficient_scope', reasons.get(tried) ?? `this needs the role ${adminRole}`, {
    status: 403,
    headers: { 'www-authenticate': `Bearer error="insufficient_scope", scope="${adminScope}"` },
  })
}

/**
 * Reads `If-Match` (RFC 9110 §13.1.1, RFC 6585 §3). Weak ETags are accepted, because a proxy that compresses
 * makes ours weak.
 */
function revisionIn({ headers }: ApiRequest, { ifMatch }: Operation): string | undefined {
  const given = headers['if-match']
  if (given === undefined && ifMatch === 'required')
    throw refusal(428, 'send the ETag that you read as If-Match, or * to overwrite whatever is there')
  if (given === undefined || given === '*') return undefined
  if (!ifMatch) throw refusal(400, 'this operation has no revision to compare If-Match with')

  const [, revision] = /^(?:W\/)?"([^"]*)"$/.exec(given) ?? []
  if (revision === undefined) throw refusal(400, 'If-Match must be one ETag, with its quotes, or *')
  return revision
}

/** Parses a query string. A name that is repeated gives a list. */
function fieldsIn(query: string): Record<string, unknown> {
  const params = new URLSearchParams(query)
  const entries = [...new Set(params.keys())].map((name) => {
    const values = params.getAll(name)
    return [name, values.length === 1 ? values[0] : values]
  })
  return Object.fromEntries(entries)
}

function parsed(schema: z.ZodType, given: unknown): unknown {
  const { data, problems } = parseShape(schema, given)
  if (problems.length > 0) throw new ConfigError(problems)
  return data
}

function statusOf({ kind }: AdminRefusal, { ifMatch }: Operation): number {
  if (kind === 'unknown') return 404
  return kind === 'stale' && ifMatch ? 412 : 409
}

function responseFor({ response, files, status }: Operation, result: unknown): HttpResponse {
  if (files) return result as HttpResponse
  if (!response) return { status: 204, headers: noCache }
  const { revision }: { revision?: string } = Object(result)
  return json(status ?? 200, result, { ...noCache, ...(revision && { etag: `"${revision}"` }) })
}
