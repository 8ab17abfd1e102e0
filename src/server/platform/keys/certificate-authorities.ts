import { X509Certificate } from 'node:crypto'
import { messageOf } from '../../../wire/error-message.js'
import { readTextFile } from '../../../wire/files/read.js'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'

export const loadCertificateAuthorities = ({ mutualTls }: Settings): X509Certificate[] =>
  mutualTls?.ca ? readCertificates('mutualTls.ca', mutualTls.ca) : []

/** Reads every certificate in a PEM file. An error names the `setting` that the file came from. */
export function readCertificates(setting: string, file: string): X509Certificate[] {
  try {
    const blocks = readTextFile(file).match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g)
    if (!blocks) throw new Error('it holds no PEM certificate')
    return blocks.map((pem) => new X509Certificate(pem))
  } catch (error) {
    throw new SetupError(`${setting}: cannot use ${file}: ${messageOf(error)}`)
  }
}
