import { z } from 'zod'
import { messageOf } from '../../../wire/error-message.js'
import type { NewPasskey } from '../../store/repositories/factors.js'
import type { Needs } from '../services.js'
import {
  type Ceremony,
  isUserHandleOf,
  passkeyAlgorithms,
  relyingPartyId,
  spendChallenge,
} from './passkey-options.js'
import type { FactorMethod } from './second-factor.js'

type Dependencies = Needs<'store' | 'vault' | 'clock' | 'urls' | 'settings'>

/** The reason is only logged. */
export interface Refused {
  readonly outcome: 'refused'
  readonly reason: string
}

const refused = (reason: string): Refused => ({ outcome: 'refused', reason: reason.slice(0, 200) })

const bytes = z.string().regex(/^[\w-]+$/)

/** A credential id has at most 1023 bytes (WebAuthn §7.1), which is 1364 characters in base64url. */
const credentialOf = <Response extends z.ZodRawShape>(response: Response) =>
  z.object({ id: bytes.max(1364), response: z.object({ clientDataJSON: bytes, ...response }) })

const attestation = credentialOf({
  attestationObject: bytes,
  transports: z.array(bytes.max(32)).max(10).default([]),
})

const assertion = credentialOf({
  authenticatorData: bytes,
  signature: bytes,
  userHandle: z.string().nullish(),
})

function parsed<Shape extends z.ZodType>(shape: Shape, json: string): z.output<Shape> | undefined {
  try {
    return shape.parse(JSON.parse(json))
  } catch {
    return undefined
  }
}

const clientData = z.object({ challenge: z.string(), crossOrigin: z.literal(false).optional() })

/** Returns the values that the library verifies. The challenge itself is checked later, when it is spent. */
function expectations(services: Dependencies, clientDataJSON: string) {
  const challenge = parsed(clientData, Buffer.from(clientDataJSON, 'base64url').toString())?.challenge
  if (!challenge) return undefined
  return {
    expectedChallenge: challenge,
    expectedOrigin: services.urls.origin,
    expectedRPID: relyingPartyId(services),
    requireUserVerification: false,
  }
}

const envelopeOf = (id: string) =>
  ({ id, rawId: id, type: 'public-key', clientExtensionResults: {} }) as const

/** Synced passkeys count as software keys. Without attestation, the authenticator's own report is trusted. */
const methodOf = (deviceType: string): FactorMethod => (deviceType === 'multiDevice' ? 'swk' : 'hwk')

/**
 * Browsers remove the vendor's certificates when no attestation is requested. A response that still has them
 * is refused, because the library would fetch their revocation lists from URLs that the sender chose.
 */
async function holdsCertificates(attestationObject: string): Promise<boolean> {
  const { decodeAttestationObject } = await import('@simplewebauthn/server/helpers')
  const decoded = decodeAttestationObject(new Uint8Array(Buffer.from(attestationObject, 'base64url')))
  const isSelfSigned = decoded.get('fmt') === 'packed' && !decoded.get('attStmt').get('x5c')
  return decoded.get('fmt') !== 'none' && !isSelfSigned
}

interface Created {
  readonly outcome: 'accepted'
  readonly passkey: Omit<NewPasskey, 'userId' | 'name'>
  readonly method: FactorMethod
}

/** Verifies the browser's response to `creationOptions` (WebAuthn §7.1). */
export async function checkNewPasskey(
  services: Dependencies,
  json: string,
  ceremony: Omit<Ceremony, 'purpose'>,
): Promise<Created | Refused> {
  const given = parsed(attestation, json)
  const expected = given && expectations(services, given.response.clientDataJSON)
  if (!given || !expected) return refused('not a WebAuthn credential')
  const { transports, ...response } = given.response

  const { verifyRegistrationResponse } = await import('@simplewebauthn/server')
  const verify = async () => {
    if (await holdsCertificates(response.attestationObject)) throw new Error('no attestation was asked for')
    return verifyRegistrationResponse({
      ...expected,
      response: { ...envelopeOf(given.id), response },
      supportedAlgorithmIDs: passkeyAlgorithms,
    })
  }
  const verdict = await verify().catch(messageOf)
  if (typeof verdict === 'string') return refused(verdict)
  if (!verdict.verified) return refused('wrong signature')

  const { credential, userVerified, credentialDeviceType } = verdict.registrationInfo
  if (credential.id !== given.id) return refused('the credential has two ids')
  if (!(await spendChallenge(services, expected.expectedChallenge, { ...ceremony, purpose: 'add' })))
    return refused('challenge foreign, expired or used')
  const passkey = {
    id: credential.id,
    publicKey: Buffer.from(credential.publicKey).toString('base64url'),
    counter: credential.counter,
    transports,
    verifiesUser: userVerified,
  }
  return { outcome: 'accepted', passkey, method: methodOf(credentialDeviceType) }
}

/** Verifies a response to `requestOptions` (§7.2). If no user is given, the passkey is both factors. */
export async function checkPasskey(
  services: Dependencies,
  json: string,
  ceremony: Omit<Ceremony, 'purpose'>,
): Promise<
  { readonly outcome: 'accepted'; readonly userId: string; readonly method: FactorMethod } | Refused
> {
  const { passkeys } = services.store.factors
  const given = parsed(assertion, json)
  const expected = given && expectations(services, given.response.clientDataJSON)
  if (!given || !expected) return refused('not a WebAuthn credential')
  const { userHandle, ...response } = given.response

  const passkey = await passkeys.find(given.id)
  if (!passkey) return refused('unknown passkey')
  const { id, userId, counter, publicKey } = passkey
  const isPasswordless = ceremony.userId === undefined
  if (!isPasswordless && ceremony.userId !== userId) return refused("another user's passkey")
  if ((isPasswordless || userHandle) && !isUserHandleOf(userId, userHandle ?? ''))
    return refused('wrong user handle')
  // Anyone who finds a security key without a PIN can set one, so it must have had one when it was added.
  if (isPasswordless && !passkey.verifiesUser)
    return refused('the passkey was added without user verification')

  const { verifyAuthenticationResponse } = await import('@simplewebauthn/server')
  const verdict = await verifyAuthenticationResponse({
    ...expected,
    requireUserVerification: isPasswordless,
    response: { ...envelopeOf(id), response },
    credential: { id, counter, publicKey: new Uint8Array(Buffer.from(publicKey, 'base64url')) },
  }).catch(messageOf)
  if (typeof verdict === 'string') return refused(verdict)
  if (!verdict.verified) return refused('wrong signature')

  const { newCounter, credentialDeviceType } = verdict.authenticationInfo
  if (!(await spendChallenge(services, expected.expectedChallenge, { ...ceremony, purpose: 'signIn' })))
    return refused('challenge foreign, expired or used')
  // A signature counter that does not rise may mean a cloned key (§6.1.1). A passkey that has none always sends zero.
  if (!(await passkeys.recordUse(id, newCounter))) return refused('the counter did not rise')
  return { outcome: 'accepted', userId, method: methodOf(credentialDeviceType) }
}
