import { decodeJwt } from 'jose'
import { assertionAudienceFault, clockToleranceFor } from '../../config/fapi/general.js'
import type { Client } from '../../config/schema/client.js'
import { issuerNamesOf } from '../../core/issuer-name.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Needs } from '../../identity/services.js'
import type { Credential } from './party.js'
import type { PresentedSecret } from './shared-secret.js'
import { verifySignedBy } from './signed-jwt.js'

const assertionType = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer'

/** An assertion's `jti` is stored until it expires, so its lifetime is limited to this many seconds. */
const maxLifetime = 24 * 3600

/** RFC 7523 §2.2 and §3, OIDC Core §9. */
export function privateKeyJwt(
  request: ProtocolRequest,
  presented: PresentedSecret,
  services: Needs<'settings' | 'urls' | 'clock' | 'store'>,
): Credential | undefined {
  const { params } = request
  const { settings, urls, clock, store } = services
  if (!params.has('client_assertion') && !params.has('client_assertion_type')) return undefined
  const type = params.required('client_assertion_type')
  const assertion = params.required('client_assertion')

  return {
    ids: presented.ids.length > 0 ? presented.ids : claimedSubject(assertion),
    async faultFor(party) {
      // RFC 7521 §4.2.1 requires invalid_client for these errors too.
      if (type !== assertionType) return `client_assertion_type is not ${assertionType}`
      if (presented.secrets.length > 0) return 'both an assertion and a secret were sent'
      const verified = await verifySignedBy(services, party, assertion, [
        ...issuerNamesOf(settings),
        urls.url('token'),
        request.url,
      ])
      if ('fault' in verified) return `the assertion ${verified.fault}`
      const { sub, jti, aud, exp = 0, response_type } = verified.payload
      if (sub !== party.id) return 'the assertion has a missing or wrong sub'
      // Any other audience of the assertion could replay it here.
      if ([aud].flat().length > 1) return 'the assertion has several audiences'
      const audienceFault = assertionAudienceFault(party, verified.payload, settings.issuer)
      if (audienceFault) return `the assertion ${audienceFault}`
      // A request object is signed by the same key, and passes through the browser.
      if (response_type !== undefined || /oauth-authz-req/i.test(String(verified.protectedHeader.typ)))
        return 'the assertion is a request object'
      if (typeof jti !== 'string' || jti === '') return 'the assertion has no jti'
      if (exp > clock() / 1000 + maxLifetime) return 'the assertion lasts more than a day'
      const acceptedUntil = (exp + clockToleranceFor(party, settings)) * 1000
      const isFirstUse = await store.usedIds.spend(
        'assertion',
        JSON.stringify([party.id, jti]),
        acceptedUntil,
      )
      return isFirstUse ? undefined : 'the assertion was used before'
    },
  }
}

function claimedSubject(assertion: string): string[] {
  try {
    const { sub } = decodeJwt(assertion)
    return typeof sub === 'string' ? [sub] : []
  } catch {
    return []
  }
}

/** A client is the issuer of its own assertion (OIDC Core §9), so any other can only be a platform's token. */
export function sendsPlatformToken({ params }: ProtocolRequest, client: Client): boolean {
  const { clientId, clientSecrets, securityProfile } = client
  // FAPI 2.0 allows only the client's own key or certificate.
  if (securityProfile) return false
  if (!params.has('client_assertion') || !clientSecrets.some(({ federated }) => federated)) return false
  try {
    return decodeJwt(params.required('client_assertion')).iss !== clientId
  } catch {
    return true
  }
}
