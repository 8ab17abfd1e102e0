import { KeyObject, randomBytes, webcrypto } from 'node:crypto'
import { SetupError } from '../../../core/setup-error.js'
import type { Needs } from '../../../platform/services.js'
import type { KeyUse, StoredSamlKey } from '../../../store/repositories/saml.js'

/** Both are PEM. */
export interface KeyPair {
  readonly certificate: string
  readonly privateKey: string
}

type Dependencies = Needs<'store' | 'vault' | 'clock'>

const algorithm = {
  name: 'RSASSA-PKCS1-v1_5',
  hash: 'SHA-256',
  modulusLength: 2048,
  publicExponent: new Uint8Array([1, 0, 1]),
}

const day = 86_400_000
/** A new certificate means work for the provider's admin, and the certificate only carries the key. */
const lifetime = 20 * 365 * day

/**
 * Returns our key for one provider, and makes it if no node has. Providers never share a key. If they did, one could
 * sign another's encrypted assertion as its own, and learn the content from how we react.
 */
export async function storedKeyPair(services: Dependencies, provider: string, use: KeyUse): Promise<KeyPair> {
  const { store, vault } = services
  const { certificate, sealedPrivateKey } =
    (await store.saml.findKey(provider, use)) ??
    (await store.saml.addKey(await newKey(services, provider, use)))
  const privateKey = vault.open('saml-key', sealedPrivateKey, [provider, use])
  if (!privateKey) throw new SetupError(`The SAML ${use} key for ${provider} is damaged. Restore a backup.`)
  return { certificate, privateKey }
}

async function newKey({ vault, clock }: Dependencies, provider: string, use: KeyUse): Promise<StoredSamlKey> {
  const { X509CertificateGenerator } = await import('@peculiar/x509')
  const keys = await webcrypto.subtle.generateKey(algorithm, true, ['sign', 'verify'])
  const certificate = await X509CertificateGenerator.createSelfSigned({
    serialNumber: `01${randomBytes(15).toString('hex')}`,
    name: [{ CN: [`postern SAML ${use}`] }],
    notBefore: new Date(clock() - day),
    notAfter: new Date(clock() + lifetime),
    signingAlgorithm: algorithm,
    keys,
  })
  const privateKey = String(KeyObject.from(keys.privateKey).export({ type: 'pkcs8', format: 'pem' }))
  return {
    provider,
    use,
    certificate: certificate.toString('pem'),
    sealedPrivateKey: vault.seal('saml-key', privateKey, [provider, use]),
  }
}
