import { createPrivateKey, X509Certificate } from 'node:crypto'
import { megabyte } from '../../../../wire/files/read.js'
import { unreadable } from '../../../config/formats/source.js'
import { textOfFile } from '../../../config/named-files.js'
import type { ProviderSettings } from '../../../config/schema/providers.js'
import { isMetadataUrl, type KeyFiles } from '../../../config/schema/saml.js'
import { sendRequest } from '../../../platform/outbound/index.js'
import { XmlFault } from './faults.js'
import type { KeyPair } from './own-keys.js'
import { isStrongRsa, readProviderMetadata } from './provider-metadata.js'
import type { SamlSettings } from './settings.js'

/** Reads the files that a configured provider names. It throws a `ConfigError` for one that cannot be used. */
export function samlSettingsOf(provider: ProviderSettings, allowHttp: boolean): SamlSettings {
  const { type, name = type, label = name, metadata = '', signingKey, encryptionKey } = provider
  const download = (url: string) => sendRequest(url, {}, { timeoutMs: provider.timeout * 1000 })
  return {
    ...provider,
    id: name.toLowerCase(),
    name,
    label,
    metadata: isMetadataUrl(metadata)
      ? { url: metadata, download }
      : { xml: metadataIn(metadata, allowHttp) },
    signingKey: signingKey && keyPairIn(signingKey),
    encryptionKey: encryptionKey && keyPairIn(encryptionKey),
  }
}

function metadataIn(file: string, allowHttp: boolean): string {
  const xml = textOfFile(file, 2 * megabyte)
  try {
    readProviderMetadata(xml, { allowHttp })
    return xml
  } catch (error) {
    throw error instanceof XmlFault ? unreadable(file, { message: error.message }) : error
  }
}

function keyPairIn({ cert, key }: KeyFiles): KeyPair {
  const certificate = parsedFile(cert, 'a certificate in PEM', (pem) => new X509Certificate(pem))
  const privateKey = parsedFile(key, 'a private key in PEM, without a password', createPrivateKey)
  if (!isStrongRsa(certificate)) throw unreadable(cert, { message: 'needs an RSA key of 2048 bits or more' })
  if (!certificate.checkPrivateKey(privateKey))
    throw unreadable(key, { message: `is not the key of ${cert}` })
  return {
    certificate: certificate.toString(),
    privateKey: String(privateKey.export({ type: 'pkcs8', format: 'pem' })),
  }
}

function parsedFile<Parsed>(file: string, expected: string, parse: (pem: string) => Parsed): Parsed {
  const pem = textOfFile(file, megabyte)
  try {
    return parse(pem)
  } catch {
    throw unreadable(file, { message: `is not ${expected}` })
  }
}
