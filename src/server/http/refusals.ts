import type { Channel } from '../core/actor.js'
import type { Facts } from '../core/log.js'
import type { HttpRequest, Route } from './route.js'
import type { Needs } from './services.js'

/** Steps of a protocol that are spelled as errors (RFC 8628 §3.5, RFC 9449 §8, OIDC Core §3.1.2.6). */
const routine: readonly unknown[] = ['authorization_pending', 'slow_down', 'use_dpop_nonce', 'login_required']

const failedSignIns: readonly unknown[] = [
  'sign-in failed',
  'sign-in throttled',
  'second factor failed',
  'provider failed',
]

const textOf = (fact: Facts[string]) => fact?.toString().slice(0, 1000)

interface Place {
  /** As it is registered. What was sent could hold anything. */
  readonly path?: string
  readonly via: Channel
}

/** Keeps a refusal under its request id, with what the request's log line says of it. */
export function recordRefusal(
  { audit }: Needs<'audit'>,
  { path, via }: Place,
  { id: requestId, method, address }: HttpRequest,
  status: number,
  { event, error, reason = event, sub, subject, clientId, grantType, original }: Facts,
): void {
  if (routine.includes(error)) return
  audit.recordFailure(
    {
      type: failedSignIns.includes(event) ? 'sign-in.failed' : 'request.refused',
      // Whom the request named. It may not have proved to be them, so they are not its actor.
      userId: textOf(sub ?? subject),
      clientId: textOf(clientId),
      details: { method, path, status, error, reason: textOf(reason), grantType, original },
    },
    { via, address, requestId },
  )
}

function channelOf({ urls }: Needs<'urls'>, route: Route, path: string): Channel {
  const isBelow = (folder: string) => `${path}/`.startsWith(`${urls.base}${folder}/`)
  if (isBelow('/admin/api')) return 'admin-api'
  return isBelow('/admin') ? 'console' : (route.via ?? 'api')
}

/** The same route, with each of its refusals kept, whether that was thrown, answered or sent on by a redirect. */
export function recordingRefusals(services: Needs<'audit' | 'urls'>, route: Route, path: string): Route {
  // A probe's "not ready" refuses nobody.
  if (route.name === 'live' || route.name === 'ready') return route

  const place = { path, via: channelOf(services, route, path) }
  // `fail` is given another `Incoming` than `handle` was, with the same headers.
  const notedBeforeFailure = new WeakMap<HttpRequest['headers'], Facts>()

  return {
    ...route,
    async handle(request) {
      const facts: Record<string, Facts[string]> = {}
      const note = (added: Facts) => request.note(Object.assign(facts, added))
      try {
        const answer = await route.handle({ ...request, note })
        if (answer.status >= 400 || facts.error !== undefined) {
          const challenge = answer.headers['www-authenticate']?.toString()
          const reason = facts.reason ?? facts.event ?? challenge
          recordRefusal(services, place, request, answer.status, { ...facts, reason })
        }
        return answer
      } catch (error) {
        notedBeforeFailure.set(request.headers, facts)
        throw error
      }
    },
    fail(failure, request) {
      const answer = route.fail(failure, request)
      const facts = {
        ...notedBeforeFailure.get(request.headers),
        error: failure.code,
        reason: failure.reason,
      }
      recordRefusal(services, place, request, answer.status, facts)
      return answer
    },
  }
}
