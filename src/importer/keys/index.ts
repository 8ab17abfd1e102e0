import { createPublicKey, type KeyObject, sign, verify, type X509Certificate } from 'node:crypto'
import { calculateJwkThumbprint } from 'jose'
import { unreadable } from '../../server/config/formats/source.js'
import { quote } from '../../server/config/problems/problem.js'
import type { SigningAlgorithm } from '../../server/config/schema/values.js'
import { algorithms } from '../../server/platform/keys/algorithms.js'
import type { KeyEntry } from '../core/entries.js'
import type { Report } from '../core/findings.js'
import type { Version } from '../definitions/versions.js'
import { type FoundKey, isSameKey, type KeyMaterial } from './material.js'

/** What the other files reveal about the server that used the keys. */
export interface Host {
  readonly version: Version | undefined
  readonly hasApiAuthorizationKey: boolean
}

/** Gives each private key the `kid` and the algorithm under which IdentityServer4 published it. */
export async function signingKeys(
  files: readonly KeyMaterial[],
  host: Host,
  report: Report,
): Promise<KeyEntry[]> {
  const certificates = files.flatMap((file) => file.certificates)
  const found = files.flatMap((file) => file.keys)
  const entries: KeyEntry[] = []

  for (const key of found) {
    const { place, privateKey } = key
    const algorithm = algorithmOf(key, report)
    if (!algorithm) continue
    requireIntact(key, algorithm)

    const certificate = certificates.find(({ certificate }) =>
      certificate.checkPrivateKey(privateKey),
    )?.certificate
    const kid =
      key.kid ??
      (certificate ? certificateKid(certificate, key, algorithm, host, report) : await newKid(key, report))

    const first = entries.find((entry) => entry.kid === kid)
    if (!first) entries.push({ place, kid, algorithm, privateKey })
    else if (isSameKey(first.privateKey, privateKey))
      report('note', place, `repeats the key in ${first.place.file}`)
    else
      report('skipped', place, `signing key ${quote(kid)}: another key, in ${first.place.file}, has this kid`)
  }

  for (const { place, certificate } of certificates) {
    if (found.some(({ privateKey }) => certificate.checkPrivateKey(privateKey))) continue
    const name = quote(certificate.subject?.replaceAll('\n', ', ') ?? '')
    report(
      'skipped',
      place,
      `certificate ${name}: no file holds its private key. An issuer's certificate needs none`,
    )
  }
  return entries
}

/** The algorithms that each kind of key can sign with. IdentityServer4's default comes first. */
const algorithmsByKind: Readonly<Record<string, readonly SigningAlgorithm[]>> = {
  rsa: ['RS256', 'PS256'],
  prime256v1: ['ES256'],
  ed25519: ['EdDSA'],
}

function algorithmOf(
  { privateKey, algorithm: stated, place }: FoundKey,
  report: Report,
): SigningAlgorithm | undefined {
  const { namedCurve, modulusLength: bits = 2048 } = privateKey.asymmetricKeyDetails ?? {}
  const kind = namedCurve ?? privateKey.asymmetricKeyType ?? 'unknown'
  const algorithm = algorithmsByKind[kind]?.find(
    (name) => name === (stated?.toUpperCase().replace('EDDSA', 'EdDSA') ?? name),
  )
  if (algorithm && bits >= 2048) return algorithm

  const why = algorithm
    ? `it has ${bits} bits, and RSA needs 2048 or more`
    : `${kind}${stated ? ` with ${quote(stated)}` : ''} is not supported, only RS256, PS256, ES256 and EdDSA are`
  report('skipped', place, `signing key: ${why}. The tokens that it signed will not verify`)
  return undefined
}

/** A damaged key can still load, so it is tested with a signature. */
function requireIntact({ privateKey, place }: FoundKey, algorithm: SigningAlgorithm): void {
  if (signsWhatItVerifies(privateKey, algorithms[algorithm].digest)) return
  const message = 'the key is damaged: what it signs does not verify. Copy the file again'
  throw unreadable(place.file, { line: place.line, message })
}

function signsWhatItVerifies(privateKey: KeyObject, digest: string | null): boolean {
  const sample = Buffer.from('sample')
  try {
    return verify(digest, sample, createPublicKey(privateKey), sign(digest, sample, privateKey))
  } catch {
    return false
  }
}

/** The `kid` is the SHA-1 thumbprint. Version 4 appends the algorithm, unless ApiAuthorization loaded the key. */
function certificateKid(
  { fingerprint }: X509Certificate,
  { place }: FoundKey,
  algorithm: SigningAlgorithm,
  { version, hasApiAuthorizationKey }: Host,
  report: Report,
): string {
  const thumbprint = fingerprint.replaceAll(':', '')
  if (hasApiAuthorizationKey || (version !== undefined && version < 4)) return thumbprint

  const kid = thumbprint + algorithm
  if (version === undefined) {
    const otherwise = `If the old server publishes it without ${algorithm} at the end, give --source-version 3`
    report('assumed', place, `signing key: assumed version 4, so its kid is ${kid}. ${otherwise}`)
  }
  return kid
}

/** Uses the RFC 7638 thumbprint, so the same key gets the same id on every run. */
async function newKid({ privateKey, place }: FoundKey, report: Report): Promise<string> {
  const kid = await calculateJwkThumbprint(createPublicKey(privateKey))
  const advice = 'For old tokens to verify, give its certificate too, or the key as a JWK with its kid'
  report('note', place, `signing key: no file names its kid, so it gets a new one, ${kid}. ${advice}`)
  return kid
}
