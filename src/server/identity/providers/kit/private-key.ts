import { createPrivateKey, type KeyObject } from 'node:crypto'
import { megabyte } from '../../../../wire/files/read.js'
import { readOnce, textOfFile } from '../../../config/named-files.js'
import { ConfigError } from '../../../config/problems/problem.js'
import type { ProviderSettings } from '../../../config/schema/providers.js'

/** Returns the key that signs a provider's client secret. It throws a `ConfigError` that never quotes the key. */
export const privateKeyOf = readOnce(
  ({ type, name = type, privateKey = '' }: ProviderSettings): KeyObject => {
    const file = typeof privateKey === 'string' ? undefined : privateKey.file
    // An environment variable often holds its line breaks as "\n".
    const key = parsed(file ? textOfFile(file, megabyte) : String(privateKey).replaceAll('\\n', '\n'))
    if (key?.asymmetricKeyDetails?.namedCurve === 'prime256v1') return key
    const problem = `is not a P-256 private key in PEM. The provider ${name} needs the .p8 file from Apple`
    throw new ConfigError([
      file ? { file, path: [], message: problem } : { path: ['providers'], message: `privateKey ${problem}` },
    ])
  },
)

function parsed(pem: string): KeyObject | undefined {
  try {
    return createPrivateKey(pem)
  } catch {
    return undefined
  }
}
