import type { z } from 'zod'
import { multiFactorAcr, STEP_UP_ERROR, stepUpChallenge } from '../../../../wire/challenges/step-up.js'
import { ConfigError } from '../../../config/problems/problem.js'
import { parseShape } from '../../../config/problems/shape-problems.js'
import { OAuthError } from '../../../core/oauth-error.js'
import type { ApiRequest } from '../../../http/api-route.js'
import { type HttpResponse, json, noCache } from '../../../http/route.js'
import type { Services } from '../../../http/services.js'
import { type Access, admit, type Caller, type Standing, StepNeeded } from './access.js'
import { callerByToken } from './token.js'

export type ApiHandler = (request: ApiRequest, services: Services) => Promise<HttpResponse>

interface Input extends Pick<ApiRequest, 'pathParams' | 'headers' | 'note'> {
  /** Each of these checks its input, and refuses it with problem details that name the field. */
  body<Body>(schema: z.ZodType<Body>): Body
  query<Query>(schema: z.ZodType<Query>): Query
}

export type UserCall = Caller & Input
export type OrganizationCall = Access & Input

/** Returns the value to send as JSON, or nothing for 204. */
type Handle<Call> = (call: Call) => Promise<object | undefined> | Promise<void>

interface Options {
  readonly status?: 201
}

/** An operation on no single organization. */
export const userApi =
  (handle: Handle<UserCall>, { status }: Options = {}): ApiHandler =>
  async (request, services) => {
    try {
      const result = await handle({ ...(await callerByToken(services, request)), ...inputOf(request) })
      return result ? json(status ?? 200, result) : { status: 204, headers: noCache }
    } catch (error) {
      throw refusalFor(error, services, request)
    }
  }

/** An operation on the organization in the path. Whoever lacks the standing gets the same 404 as for an unknown id. */
export const organizationApi = (standing: Standing, handle: Handle<OrganizationCall>, options?: Options) =>
  userApi(async (call) => {
    const access = await admit(call, call.pathParams.organization ?? '', standing)
    return (await handle({ ...call, ...access })) ?? undefined
  }, options)

/**
 * An operation for the owners of the organization in the path. Call `requireRecentSignIn(call)` first in one that
 * makes a dangerous change.
 *
 * @example
 * const rename = ownerApi((call) => updateOrganization(call.services, call.target, call.body(change)))
 */
export const ownerApi = (handle: Handle<OrganizationCall>, options?: Options): ApiHandler =>
  organizationApi('owner', handle, options)

function inputOf(request: ApiRequest): Input {
  const { pathParams, headers, note } = request
  return {
    pathParams,
    headers,
    note,
    // A request may have no body if no field is required.
    body: (schema) => parsed(schema, request.body === '' ? {} : request.json()),
    query: (schema) => parsed(schema, Object.fromEntries(new URLSearchParams(request.query))),
  }
}

function parsed<Output>(schema: z.ZodType<Output>, given: unknown): Output {
  const { data, problems } = parseShape(schema, given)
  if (problems.length > 0) throw new ConfigError(problems)
  return data as Output
}

function refusalFor(error: unknown, { settings }: Services, { headers }: ApiRequest): unknown {
  if (!(error instanceof StepNeeded)) return error

  // RFC 9470 §3. The app passes this parameter on in a new authorize request.
  const stepUp =
    error.step === 'login'
      ? { acrValues: [], maxAge: settings.accounts.recentSignIn }
      : { acrValues: [multiFactorAcr] }
  const scheme = /^dpop /i.test(headers.authorization ?? '') ? 'DPoP' : 'Bearer'
  return new OAuthError(STEP_UP_ERROR, error.message, {
    status: 401,
    headers: { 'www-authenticate': `${scheme} ${stepUpChallenge(stepUp)}` },
  })
}
