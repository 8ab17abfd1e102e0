import type { SecureContextOptions } from 'node:tls'
import { followFiles, type TextOrFile } from '../followed-files.js'
import { builtin, requireNode } from '../runtime/node.js'
import { pemBlocks } from './pem.js'

type OneOrMany = TextOrFile | readonly TextOrFile[]

/** The certificates and key for one end of a TLS connection, in PEM. */
export interface TlsFiles {
  readonly cert?: TextOrFile | undefined
  readonly key?: TextOrFile | undefined
  readonly ca?: OneOrMany | undefined
  readonly crl?: OneOrMany | undefined
}

/**
 * Turns the files into validated options for `node:tls`. The getter returns the same object until a file
 * changes.
 */
export function followTlsFiles(
  owner: string,
  files: TlsFiles,
  clock: () => number,
): () => SecureContextOptions {
  requireNode(owner)
  const { cert, key, ca, crl } = files
  return followFiles(owner, clock, (read) => {
    const blocksIn = (name: string, sources: OneOrMany, label: string) =>
      [sources].flat().flatMap((source) => pemBlocks(`${owner}: "${name}"`, read(source), label))

    const options = {
      ...(cert && { cert: blocksIn('cert', cert, 'CERTIFICATE').join('\n') }),
      ...(key && { key: read(key) }),
      ...(ca && { ca: blocksIn('ca', ca, 'CERTIFICATE') }),
      ...(crl && { crl: blocksIn('crl', crl, 'X509 CRL') }),
    }
    // Node treats an empty key as no key, and would connect without a certificate.
    if (options.key === '') throw new TypeError(`${owner}: "key" is empty`)
    try {
      builtin('node:tls').createSecureContext(options)
    } catch (error) {
      const cause = error instanceof Error ? error.message : 'unknown cause'
      throw new TypeError(
        `${owner}: the certificates or the key are damaged, or do not fit together (${cause})`,
      )
    }
    return options
  })
}
