import { X509Certificate } from 'node:crypto'
import { messageOf } from '../../../wire/error-message.js'
import { readTextFile } from '../../../wire/files/read.js'
import type { Settings } from '../../config/schema/settings.js'
import { SetupError } from '../../core/setup-error.js'

export function loadCertificateAuthorities({ mutualTls }: Settings): X509Certificate[] {
  if (!mutualTls?.ca) return []
  try {
    const blocks = readTextFile(mutualTls.ca).match(
      /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g,
    )
    if (!blocks) throw new Error('it holds no PEM certificate')
    return blocks.map((pem) => new X509Certificate(pem))
  } catch (error) {
    throw new SetupError(`mutualTls.ca: cannot use ${mutualTls.ca}: ${messageOf(error)}`)
  }
}
