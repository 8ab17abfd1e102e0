import type { Channel } from '../core/actor.js'
import type { Facts } from '../core/log.js'
import type { HttpRequest, Route } from './route.js'
import type { Needs } from './services.js'

/** These errors are normal protocol steps, not refusals (RFC 8628 §3.5, RFC 9449 §8, OIDC Core §3.1.2.6). */
const routine: readonly unknown[] = ['authorization_pending', 'slow_down', 'use_dpop_nonce', 'login_required']

const failedSignIns: readonly unknown[] = [
  'sign-in failed',
  'sign-in throttled',
  'second factor failed',
  'provider failed',
]

export const isFailedSignIn = (event: Facts[string]): boolean => failedSignIns.includes(event)

const textOf = (fact: Facts[string]) => fact?.toString().slice(0, 1000)

interface Source {
  /** The route's path template. The path that was sent is not stored, because it could hold anything. */
  readonly path?: string
  readonly via: Channel
}

/** Records a refusal in the audit trail under its request id, with the fields of its log line. */
export function recordRefusal(
  { audit }: Needs<'audit'>,
  { path, via }: Source,
  { id: requestId, method, address }: HttpRequest,
  status: number,
  {
    event,
    error,
    reason = event,
    sub,
    subject,
    clientId,
    grantType,
    original,
    api,
    introspection,
    workload,
  }: Facts,
): void {
  if (routine.includes(error)) return
  audit.recordFailure(
    {
      type: isFailedSignIn(event) ? 'sign-in.failed' : 'request.refused',
      // The request only named this user and may have proved nothing, so they are not recorded as the actor.
      userId: textOf(sub ?? subject),
      clientId: textOf(clientId),
      details: {
        method,
        path,
        status,
        error,
        reason: textOf(reason),
        grantType,
        original,
        api,
        introspection,
        workload,
      },
    },
    { via, address, requestId },
  )
}

function channelOf({ urls }: Needs<'urls'>, route: Route, path: string): Channel {
  const isBelow = (folder: string) => `${path}/`.startsWith(`${urls.base}${folder}/`)
  if (isBelow('/admin/api')) return 'admin-api'
  return isBelow('/admin') ? 'console' : (route.via ?? 'api')
}

/** Wraps a route so that every refusal is recorded, whether it is thrown, returned or sent as a redirect. */
export function recordingRefusals(services: Needs<'audit' | 'urls'>, route: Route, path: string): Route {
  // A health probe that reports "not ready" has not refused anybody.
  if (route.name === 'live' || route.name === 'ready') return route

  const source = { path, via: channelOf(services, route, path) }
  // `handle` and `fail` get different request objects. Those share their headers, which can serve as the key.
  const notedBeforeFailure = new WeakMap<HttpRequest['headers'], Facts>()

  return {
    ...route,
    async handle(request) {
      const facts: Record<string, Facts[string]> = {}
      const note = (added: Facts) => request.note(Object.assign(facts, added))
      try {
        const response = await route.handle({ ...request, note })
        // Introspection refuses a token or an API key with status 200 and no error (RFC 7662 §2.2).
        if (response.status >= 400 || facts.error !== undefined || facts.introspection === 'inactive') {
          const challenge = response.headers['www-authenticate']?.toString()
          const reason = facts.reason ?? facts.event ?? challenge
          recordRefusal(services, source, request, response.status, { ...facts, reason })
        }
        return response
      } catch (error) {
        notedBeforeFailure.set(request.headers, facts)
        throw error
      }
    },
    fail(failure, request) {
      const response = route.fail(failure, request)
      const facts = {
        ...notedBeforeFailure.get(request.headers),
        error: failure.code,
        reason: failure.reason,
      }
      recordRefusal(services, source, request, response.status, facts)
      return response
    },
  }
}
