import { generateServiceProviderMetadata, SAML } from '@node-saml/node-saml'
import type { Needs } from '../../../platform/services.js'
import type { KeyUse, ProviderMetadata } from '../../../store/repositories/saml.js'
import type { ExternalIdentity, LoginSecrets } from '../../sources/source.js'
import { failed, ProviderFailure } from '../kit/provider.js'
import { readAssertion } from './assertion.js'
import { XmlFault } from './faults.js'
import { type MappedUser, mapUser, transient } from './mapping.js'
import { type GetMetadata, metadataAtUrl, requireCurrent } from './metadata-url.js'
import { type KeyPair, storedKeyPair } from './own-keys.js'
import { readProviderMetadata } from './provider-metadata.js'
import { signedAssertionIn } from './response.js'
import type { SamlSettings } from './settings.js'
import { BadSignature } from './signatures.js'

export type Dependencies = Needs<'settings' | 'urls' | 'clock' | 'log' | 'store' | 'vault'>

export type ServiceProvider = ReturnType<typeof serviceProvider>

/** An ID must not start with a digit (Core §1.3.4). */
const requestIdOf = ({ nonce }: LoginSecrets) => `_${nonce}`

/** Our side of the Web Browser SSO profile (Profiles §4.1) with one identity provider. */
export function serviceProvider(
  services: Dependencies,
  settings: SamlSettings,
  { entityId, acsUrl }: { readonly entityId: string; readonly acsUrl: string },
) {
  const { clock } = services
  const signingKey = keyOf(services, settings, 'signing')
  const encryptionKey = keyOf(services, settings, 'encryption')
  const getMetadata = metadataOf(services, settings)
  const ours = {
    issuer: entityId,
    callbackUrl: acsUrl,
    // The library's default asks for an email address, which Okta refuses unless the app is set to the same.
    identifierFormat: settings.nameIdFormat ?? null,
  }

  async function providerMetadata(mayBeOutdated = false): Promise<ProviderMetadata> {
    try {
      return requireCurrent(await getMetadata(mayBeOutdated), clock())
    } catch (error) {
      if (!(error instanceof XmlFault)) throw error
      throw new ProviderFailure('unavailable', `the provider's metadata ${error.message}`)
    }
  }

  async function verify(xml: string, secrets: LoginSecrets, provider: ProviderMetadata) {
    const expected = {
      provider,
      entityId,
      acsUrl,
      requestId: requestIdOf(secrets),
      requireEncryption: settings.requireEncryption ?? false,
      now: clock(),
      toleranceMs: services.settings.tokens.clockTolerance * 1000,
      decryptionKey: async () => (await encryptionKey()).privateKey,
    }
    return readAssertion(await signedAssertionIn(xml, expected), expected)
  }

  /** A provider may sign with a new key as soon as it has published it. */
  async function verifyWithNewestKeys(xml: string, secrets: LoginSecrets) {
    const known = await providerMetadata()
    return verify(xml, secrets, known).catch(async (error: unknown) => {
      const newest = error instanceof BadSignature ? await providerMetadata(true) : known
      if (JSON.stringify(newest) === JSON.stringify(known)) throw error
      return verify(xml, secrets, newest)
    })
  }

  return {
    providerMetadata: () => providerMetadata(),

    async ownMetadata(): Promise<string> {
      const [signing, encryption] = await Promise.all([signingKey(), encryptionKey()])
      const xml = generateServiceProviderMetadata({
        ...ours,
        privateKey: signing.privateKey,
        publicCerts: signing.certificate,
        decryptionPvk: encryption.privateKey,
        decryptionCert: encryption.certificate,
        // The document stays the same, so a provider that watches it sees no change.
        generateUniqueId: () => '_metadata',
      })
      // The root needs this or a validUntil (Metadata §2.3.2), and the library writes neither. A validUntil would
      // end sign-ins at a provider that was given the file once.
      return xml.replace('<EntityDescriptor ', '$&cacheDuration="PT24H" ')
    },

    /** Returns the URL of a signed AuthnRequest (Bindings §3.4.4.1). */
    async requestUrl(relayState: string, secrets: LoginSecrets, forceAuthn: boolean): Promise<string> {
      const [provider, { privateKey }] = await Promise.all([providerMetadata(), signingKey()])
      const saml = new SAML({
        ...ours,
        entryPoint: provider.signInUrl,
        idpCert: provider.certificates.map(({ pem }) => pem),
        privateKey,
        signatureAlgorithm: 'sha256',
        digestAlgorithm: 'sha256',
        generateUniqueId: () => requestIdOf(secrets),
        forceAuthn,
        // A transient id is never kept, so leave to create one must not be given (erratum E14).
        allowCreate: settings.nameIdFormat !== transient,
        // The library's default demands a password, so Entra ID would refuse Windows Hello and passkeys (AADSTS75011).
        disableRequestedAuthnContext: true,
      })
      return saml.getAuthorizeUrlAsync(relayState, {})
    },

    /** `form` is what the browser posted (Bindings §3.5.4). */
    async userIn(
      form: URLSearchParams,
      secrets: LoginSecrets,
    ): Promise<MappedUser & Pick<ExternalIdentity, 'signInAge'>> {
      try {
        const statements = await verifyWithNewestKeys(decoded(form.get('SAMLResponse') ?? ''), secrets)
        return { ...mapUser(statements, settings), signInAge: statements.signInAge }
      } catch (error) {
        throw error instanceof XmlFault ? failed(`the SAML response ${error.message}`) : error
      }
    },
  }
}

/** Requests that come together share one look-up, so a crowd at a new provider makes one key and not one each. */
function keyOf(services: Dependencies, settings: SamlSettings, use: KeyUse): () => Promise<KeyPair> {
  let finding: Promise<KeyPair> | undefined
  return async () => {
    const given = settings[`${use}Key`]
    if (given) return given
    finding ??= storedKeyPair(services, settings.id, use).finally(() => {
      finding = undefined
    })
    return finding
  }
}

function metadataOf(services: Dependencies, { id, metadata }: SamlSettings): GetMetadata {
  if ('url' in metadata) return metadataAtUrl(services, id, metadata)
  let read: ProviderMetadata | undefined
  return async () => (read ??= readProviderMetadata(metadata.xml, services.settings))
}

function decoded(base64: string): string {
  if (/[^A-Za-z\d+/=\s]/.test(base64)) throw new XmlFault('is not base64')
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(Buffer.from(base64, 'base64')).trim()
  } catch {
    throw new XmlFault('is not XML in UTF-8')
  }
}
