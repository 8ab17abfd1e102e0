import { z } from 'zod'
import { maxPasskeyNameLength } from '../../../server/identity/factors/passkey-options.js'
import type { PasskeyEntry } from '../../core/entries.js'
import { parseInstant } from '../../core/instant.js'
import { refuse } from '../core/columns.js'
import { plainName } from '../core/table.js'
import type { PartReader } from './user-rows.js'

type WebAuthn = typeof import('@simplewebauthn/server/helpers')

const bytesIn = (encoding: 'hex' | 'base64') =>
  z[encoding]().transform((text) => new Uint8Array(Buffer.from(text, encoding)))

/** Entity Framework writes hex for SQLite, and otherwise base64. None of these values starts like hex in base64. */
const bytes = (maxLength: number) =>
  z
    .string()
    .max(maxLength)
    .pipe(z.union([bytesIn('hex'), bytesIn('base64')]))

/** `IdentityPasskeyData`, with its keys as plain names. */
const dataSchema = z.object({
  publickey: bytes(10_000),
  signcount: z.int().min(0).max(0xffff_ffff),
  isuserverified: z.boolean(),
  name: z.string().nullish(),
  createdat: z.string().nullish(),
  transports: z.array(z.string()).nullish(),
  attestationobject: bytes(100_000).nullish(),
  clientdatajson: bytes(100_000).nullish(),
})

const properties =
  'PublicKey SignCount IsUserVerified Name CreatedAt Transports AttestationObject ClientDataJson'.split(' ')

/** WebAuthn §7.1. */
const longestId = 1023

/** Makes the reader of `AspNetUserPasskeys`. The WebAuthn library is loaded only for a source that has the table. */
export async function passkeyReader(): Promise<PartReader> {
  const webAuthn = await import('@simplewebauthn/server/helpers')
  return ({ required, trimmed, text }) => {
    const [credentialId, dataIn] = [trimmed('CredentialId'), required('Data', text)]
    return (row) => ['passkey', passkeyFrom(webAuthn, credentialId(row), dataIn(row))]
  }
}

function passkeyFrom(webAuthn: WebAuthn, credentialId: string | undefined, json: string): PasskeyEntry {
  const data = dataFrom(json)
  if (!isUsableKey(webAuthn, data.publickey))
    refuse("a passkey's PublicKey is not a COSE key for ECDSA, RSA or EdDSA")

  // Exports write a binary column in many ways, or lose it. The attestation holds the same id.
  const attested = data.attestationobject?.length ? attestedIn(webAuthn, data.attestationobject) : undefined
  const id = attested?.credentialID ?? fromHex(credentialId ?? '')
  if (!id?.length || id.length > longestId)
    refuse("a passkey's CredentialId is not 0x and 1 to 1,023 bytes in hex")

  const createdAt = parseInstant(data.createdat ?? '', undefined)
  return {
    id: encoded(id),
    publicKey: encoded(data.publickey),
    name: data.name?.slice(0, maxPasskeyNameLength),
    counter: data.signcount,
    transports: (data.transports ?? []).filter((transport) => /^[\w-]{1,32}$/.test(transport)).slice(0, 10),
    verifiesUser: data.isuserverified,
    createdAt: typeof createdAt === 'number' && createdAt > 0 ? createdAt : undefined,
    domainHash: attested && encoded(attested.rpIdHash),
    madeAt: data.clientdatajson ? hostIn(data.clientdatajson) : undefined,
  }
}

const encoded = (value: Uint8Array) => Buffer.from(value).toString('base64url')

const fromHex = (text: string) =>
  /^[0\\]x(?:[\da-f]{2}){1,1024}$/i.test(text) ? Buffer.from(text.slice(2), 'hex') : undefined

function attempt<Value>(read: () => Value): Value | undefined {
  try {
    return read()
  } catch {
    return undefined
  }
}

function dataFrom(json: string): z.output<typeof dataSchema> {
  const entries =
    attempt(() => Object.entries(JSON.parse(json))) ??
    refuse("a passkey's Data is not JSON. Was the column cut short in the export?")
  const { data, error } = dataSchema.safeParse(
    Object.fromEntries(entries.map(([key, value]) => [plainName(key), value])),
  )
  if (data) return data
  const key = error.issues[0]?.path[0]
  const property = properties.find((name) => plainName(name) === key)
  return refuse(`a passkey's Data has no valid ${property}`)
}

/** A passkey that can never be verified would still count as its user's second factor, and shut them out. */
function isUsableKey(
  { cose, decodeCredentialPublicKey }: WebAuthn,
  publicKey: Uint8Array<ArrayBuffer>,
): boolean {
  const { alg, crv, x, y, n, e } = cose.COSEKEYS
  const areBytes = (...parts: unknown[]) =>
    parts.every((part) => part instanceof Uint8Array && part.length > 0)
  const check = () => {
    const key = decodeCredentialPublicKey(publicKey)
    if (!cose.isCOSEAlg(key.get(alg))) return false
    if (cose.isCOSEPublicKeyRSA(key)) return areBytes(key.get(n), key.get(e))
    if (cose.isCOSEPublicKeyEC2(key)) return cose.isCOSECrv(key.get(crv)) && areBytes(key.get(x), key.get(y))
    return cose.isCOSEPublicKeyOKP(key) && areBytes(key.get(x))
  }
  return attempt(check) ?? false
}

const attestedIn = (webAuthn: WebAuthn, attestation: Uint8Array<ArrayBuffer>) =>
  attempt(() =>
    webAuthn.parseAuthenticatorData(webAuthn.decodeAttestationObject(attestation).get('authData')),
  ) ?? refuse("a passkey's AttestationObject is damaged")

const hostIn = (clientData: Uint8Array) =>
  attempt(() => new URL(JSON.parse(Buffer.from(clientData).toString()).origin).hostname.slice(0, 253)) ||
  undefined
