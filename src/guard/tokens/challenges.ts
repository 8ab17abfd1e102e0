import { sufficientScopes } from '../../policy/core/sufficient-scopes.js'
import { STEP_UP_ERROR, stepUpParams } from '../../wire/challenges/step-up.js'
import { clientAlgorithms } from '../../wire/dpop.js'
import { type HeaderList, problem, type Reply } from '../core/reply.js'
import type { RequestView } from '../core/request-view.js'
import type { Denial, Scheme } from '../core/scheme.js'
import { isResourceScope, type PublishedResource } from './resource-metadata.js'

const DPOP = /^dpop(?: |$)/i
/** A page on another origin can read the challenge only with this. The app decides which origins may call at all. */
const EXPOSED: HeaderList = [['access-control-expose-headers', 'WWW-Authenticate']]

type Parameters = Readonly<Record<string, string | undefined>>

export const usesDpop = (request: RequestView): boolean => DPOP.test(request.header('authorization') ?? '')

/** Each value must already be safe between quotes. A parameter without one is left out. */
function write(scheme: 'Bearer' | 'DPoP', parameters: Parameters): string {
  const written = Object.entries(parameters)
    .filter(([, value]) => value)
    .map(([name, value]) => `${name}="${value}"`)
  return written.length > 0 ? `${scheme} ${written.join(', ')}` : scheme
}

interface ChallengeOptions {
  readonly demandsDpop: boolean
  readonly proofAlgorithms: readonly string[] | undefined
  readonly stepUp: boolean | undefined
  readonly resource: PublishedResource | undefined
}

/** Writes the `WWW-Authenticate` header of a scheme that takes access tokens (RFC 6750 §3, RFC 9449 §7.1). */
export function tokenChallenges(options: ChallengeOptions): Pick<Scheme, 'challenge' | 'forbid' | 'stepUp'> {
  const { demandsDpop, proofAlgorithms = clientAlgorithms, resource } = options
  const algs = proofAlgorithms.join(' ')
  const format: typeof write = (scheme, parameters) =>
    write(scheme, scheme === 'DPoP' ? { ...parameters, algs } : parameters)
  const reply = (status: 400 | 401 | 403, challenge: string): Reply =>
    problem(status, [['www-authenticate', challenge], ...(resource ? EXPOSED : [])])
  /** RFC 9728 §5.1 lets a challenge say where the metadata is. */
  const pointer = (request: RequestView): Parameters => ({
    resource_metadata: resource?.identifierFor(request).metadataUrl,
  })
  const refuse = (status: 401 | 403, request: RequestView, why: Parameters): Reply =>
    reply(status, format(usesDpop(request) ? 'DPoP' : 'Bearer', { ...why, ...pointer(request) }))

  return {
    // The error is put on the scheme that the caller used (RFC 9449 §7.2). A caller who sent no token, or used a scheme
    // that is not offered, gets no error code (RFC 6750 §3.1).
    challenge(request, error) {
      const status = error === 'invalid_request' ? 400 : 401
      const hints = { ...pointer(request), scope: resource?.scopes.join(' ') }
      if (error && usesDpop(request)) return reply(status, format('DPoP', { error, ...hints }))
      if (demandsDpop) return reply(status, format('DPoP', hints))
      return reply(status, `${format('Bearer', { error, ...hints })}, ${format('DPoP', {})}`)
    },
    forbid: (request, missingScopes, denial) =>
      refuse(403, request, resource && denial ? scopesToAskFor(denial) : insufficientScope(missingScopes)),
    ...(options.stepUp && {
      stepUp: (request, stepUp) => refuse(401, request, { error: STEP_UP_ERROR, ...stepUpParams(stepUp) }),
    }),
  }
}

const insufficientScope = (scopes: readonly string[]) => ({
  error: 'insufficient_scope',
  scope: scopes.join(' '),
})

/**
 * An MCP client answers `insufficient_scope` by asking its user for consent, so it gets that error only if consent can
 * help. Some clients then ask for exactly what is named, so the scopes that the token holds are named too.
 */
function scopesToAskFor({ principal, decision }: Denial): Parameters {
  const needed = sufficientScopes(decision)
  if (needed.length === 0 || !needed.every(isResourceScope)) return {}
  return insufficientScope([...principal.scopes.filter(isResourceScope), ...needed])
}
