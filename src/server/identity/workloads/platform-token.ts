import {
  decodeJwt,
  decodeProtectedHeader,
  errors,
  type JWTPayload,
  type ProtectedHeaderParameters,
} from 'jose'
import { verifyWithAnyKey } from '../../../guard/tokens/access-token.js'
import { ALGORITHMS } from '../../../wire/algorithms.js'
import { messageOf } from '../../../wire/error-message.js'
import type { Federated } from '../../config/schema/secret.js'
import { trustDomainIn, trustDomainOf } from '../../config/workloads/trust-domain.js'
import { issuerNamesOf } from '../../core/issuer-name.js'
import { Unavailable } from '../../core/unavailable.js'
import type { Needs } from '../services.js'
import { mismatch, shown, unmetCondition } from './conditions.js'
import type { PlatformKeys } from './platform-keys.js'

type Dependencies = Needs<'settings' | 'clock'> & { readonly platformKeys: PlatformKeys }

export interface Accepted {
  readonly federated: Federated
  readonly claims: JWTPayload
}

/** `claims` is set only if the platform really signed them. The fault never quotes the token. */
export interface Refused {
  readonly fault: string
  readonly claims?: JWTPayload
}

/** Finds the secret that a platform's token meets. It throws `Unavailable` if keys that might verify it cannot be had. */
export async function checkPlatformToken(
  services: Dependencies,
  trusted: readonly Federated[],
  token: string,
): Promise<Accepted | Refused> {
  const claimed = decode(token)
  if (!claimed) return { fault: 'it is not a signed JWT' }
  const { iss, sub } = claimed.claims
  if (issuerNamesOf(services.settings).some((name) => name === iss)) return { fault: 'this server issued it' }

  // The token only chooses among the configured issuers, so a caller cannot make us fetch anything else.
  const candidates = trusted.filter((federated) => {
    const domain = trustDomainOf(federated)
    return domain === undefined ? federated.issuer === iss : domain === trustDomainIn(sub)
  })
  if (candidates.length === 0) {
    const domain = trustDomainIn(sub)
    const expected = trusted.map(({ issuer }) => issuer)
    return { fault: mismatch('issuer', iss ?? (domain && `spiffe://${domain}`), expected) }
  }
  return firstAccepted(
    candidates.map((federated) => checkAgainst(services, federated, token, claimed.header)),
  )
}

function decode(token: string) {
  try {
    return { header: decodeProtectedHeader(token), claims: decodeJwt(token) }
  } catch {
    return undefined
  }
}

/** Clusters can share an issuer's name, so all are asked at once, and one that is down delays no other's workload. */
async function firstAccepted(checks: readonly Promise<Accepted | Refused>[]): Promise<Accepted | Refused> {
  const refusals: Refused[] = []
  const accepted = async (check: Promise<Accepted | Refused>) => {
    const result = await check
    if (!('fault' in result)) return result
    refusals.push(result)
    throw result
  }
  return Promise.any(checks.map(accepted)).catch((all: AggregateError) => {
    const failure = all.errors.find((each) => each instanceof Error)
    if (failure) throw failure
    const signed = refusals.filter(({ claims }) => claims)
    const faults = new Set((signed.length > 0 ? signed : refusals).map(({ fault }) => fault))
    return { ...signed[0], fault: [...faults].join('; ') }
  })
}

async function checkAgainst(
  services: Dependencies,
  federated: Federated,
  token: string,
  header: ProtectedHeaderParameters,
): Promise<Accepted | Refused> {
  const fault = headerFault(federated, header)
  if (fault) return { fault }
  let signed = await verify(services, federated, token, header.kid)
  // Without a `kid`, only a failed signature shows that the keys may have rotated. Asking for an id that no key has
  // downloads them again, as often as the cache allows.
  if (!signed && header.kid === undefined) signed = await verify(services, federated, token, '')
  if (!signed) return { fault: `no key of ${shown(federated.issuer)} has signed it` }
  if ('fault' in signed) return signed
  const unmet = unmetCondition(services, federated, signed.claims)
  return unmet ? { fault: unmet, claims: signed.claims } : signed
}

function headerFault(federated: Federated, { alg = '', kid, typ }: ProtectedHeaderParameters) {
  if (!ALGORITHMS.includes(alg)) return `its algorithm is ${shown(alg)}, which is not accepted`
  if (kid !== undefined && typeof kid !== 'string') return 'its kid is not text'
  // JWT-SVID §2.1 and §2.3.
  const isSvid = /^[RPE]S/.test(alg) && [undefined, 'JWT', 'JOSE'].includes(typ)
  return trustDomainOf(federated) && !isSvid ? 'its alg or typ is not that of a JWT-SVID' : undefined
}

/** Checks the signature and the times. It returns undefined if none of the keys has signed the token. */
async function verify(
  { settings, clock, platformKeys }: Dependencies,
  federated: Federated,
  token: string,
  kid: string | undefined,
): Promise<Accepted | Refused | undefined> {
  const keys = await platformKeys(federated, kid).catch((error) => {
    throw new Unavailable(`the keys of ${shown(federated.issuer)} cannot be had: ${messageOf(error)}`)
  })
  try {
    const { payload } = await verifyWithAnyKey(token, keys, {
      algorithms: ALGORITHMS,
      requiredClaims: ['exp'],
      currentDate: new Date(clock()),
      clockTolerance: settings.tokens.clockTolerance,
    })
    return { federated, claims: payload }
  } catch (error) {
    if (error instanceof errors.JWTExpired) return { fault: 'it has expired', claims: error.payload }
    if (!(error instanceof errors.JWTClaimValidationFailed)) return undefined
    const isEarly = error.claim === 'nbf' && error.reason === 'check_failed'
    return {
      fault: isEarly ? 'it is not valid yet' : `its ${error.claim} is missing or wrong`,
      claims: error.payload,
    }
  }
}
