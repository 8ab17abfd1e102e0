import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { DOMParser, type Element, onWarningStopParsing } from '@xmldom/xmldom'
import { megabyte } from '../../../wire/files/read.js'
import { readFault, unreadable } from '../../config/formats/source.js'
import { textOfFile } from '../../config/named-files.js'
import { quote } from '../../config/problems/problem.js'

/** A key of ASP.NET Core's Data Protection. One that has expired still opens what it protected. */
export type Key = { readonly id: string; readonly file: string } & (
  | { readonly state: 'usable'; readonly masterKey: Buffer }
  | { readonly state: 'revoked' }
  | { readonly state: 'unusable'; readonly problem: string; readonly fix: string }
)

/** The keys by their ids, which are GUIDs in lower case. */
export type KeyRing = ReadonlyMap<string, Key>

interface Entry {
  readonly file: string
  readonly element: Element
}

const mostFiles = 10_000
const largestFile = 4 * megabyte

/** Reads a folder of XML files, or one file. It throws a `ConfigError` unless at least one key can be used. */
export function readKeyRing(path: string): KeyRing {
  const entries = filesAt(path).flatMap(entriesIn)
  const revocations = entries.filter(({ element }) => element.localName === 'revocation')
  const isRevoked = revocationCheck(revocations)

  const ring = new Map<string, Key>()
  for (const entry of entries.filter(({ element }) => element.localName === 'key')) {
    const key = keyFrom(entry, isRevoked)
    // A key that was exported unencrypted may lie beside its encrypted original.
    const earlier = ring.get(key.id)
    if (!earlier || earlier.state === 'unusable' || key.state === 'revoked') ring.set(key.id, key)
  }

  const keys = [...ring.values()]
  if (keys.some(({ state }) => state === 'usable')) return ring
  const unusable = keys.find((key) => key.state === 'unusable')
  if (unusable) throw unreadable(unusable.file, { message: `${unusable.problem}. ${unusable.fix}` })
  const lack = keys.length > 0 ? 'holds only revoked keys' : 'holds no Data Protection key'
  throw unreadable(path, { message: `${lack}. Copy all of the old server's key-*.xml files there` })
}

function filesAt(path: string): string[] {
  let names: string[]
  try {
    if (!statSync(path).isDirectory()) return [path]
    // Copying from a Mac adds hidden files that have the same names.
    names = readdirSync(path).filter((name) => /^[^.].*\.xml$/i.test(name))
  } catch (error) {
    throw unreadable(path, { message: readFault(error) })
  }
  if (names.length > mostFiles)
    throw unreadable(path, {
      message: `holds more than the limit of ${mostFiles} XML files. Remove old keys`,
    })
  return names.sort().map((name) => join(path, name))
}

/** A file may hold many entries: below `repository`, as in a blob, or one after another, as a table's rows. */
function entriesIn(file: string): Entry[] {
  const text = textOfFile(file, largestFile).replace(/\uFEFF?<\?xml [^<>]*>/g, '')
  let root: Element | null
  try {
    const parser = new DOMParser({ onError: onWarningStopParsing })
    root = parser.parseFromString(`<file>${text}</file>`, 'text/xml').documentElement
  } catch {
    // The parser's message is left out, because it quotes the file.
    throw unreadable(file, { message: 'is not valid XML. Copy it from the old server again' })
  }
  const elements = childrenOf(root).flatMap((top) => (top.localName === 'repository' ? childrenOf(top) : top))
  // An empty or foreign file may be a revocation that was damaged, so it is not passed over.
  const isForeign = elements.some(({ localName }) => localName !== 'key' && localName !== 'revocation')
  if (isForeign || elements.length === 0) {
    const fault = text.trim() ? 'is no part of a key ring' : 'is empty'
    throw unreadable(file, { message: `${fault}. Copy it from the old server again, or remove it` })
  }
  return elements.map((element) => ({ file, element }))
}

const childrenOf = (parent: Element | null | undefined): Element[] =>
  [...(parent?.childNodes ?? [])].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE)

const below = (parent: Element | undefined, ...path: string[]): Element | undefined =>
  path.reduce((element, name) => childrenOf(element).find(({ localName }) => localName === name), parent)

const damaged = ({ file, element }: Entry, lack: string) =>
  unreadable(file, { line: element.lineNumber, message: `${lack}. Copy it from the old server again` })

function idIn(entry: Entry, key: Element | undefined): string {
  const id = key?.getAttribute('id')?.trim().toLowerCase() ?? ''
  if (/^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(id)) return id
  throw damaged(entry, 'names no key by its id')
}

function dateIn(entry: Entry, name: string): number {
  const text = below(entry.element, name)?.textContent?.trim() ?? ''
  const time = /^\d{4}-\d\d-\d\dT[\d:.]+(?:Z|[+-]\d\d:\d\d)$/.test(text) ? Date.parse(text) : Number.NaN
  if (Number.isNaN(time)) throw damaged(entry, `has no ${name} such as 2027-01-31T12:00:00Z`)
  return time
}

/** A revocation names one key, or `*` for all that were made before it. */
function revocationCheck(revocations: readonly Entry[]) {
  const ids = new Set<string>()
  let allBefore = Number.NEGATIVE_INFINITY
  for (const entry of revocations) {
    const key = below(entry.element, 'key')
    if (key?.getAttribute('id') === '*') allBefore = Math.max(allBefore, dateIn(entry, 'revocationDate'))
    else ids.add(idIn(entry, key))
  }
  return (id: string, createdAt: number) => ids.has(id) || createdAt < allBefore
}

function keyFrom(entry: Entry, isRevoked: (id: string, createdAt: number) => boolean): Key {
  const { file, element } = entry
  const id = idIn(entry, element)
  if (isRevoked(id, dateIn(entry, 'creationDate'))) return { id, file, state: 'revoked' }
  const unusable = (problem: string, fix: string): Key => ({ id, file, state: 'unusable', problem, fix })

  const descriptor = below(element, 'descriptor', 'descriptor')
  if (!descriptor) throw damaged(entry, 'has a key without a descriptor')
  const algorithms = ['encryption', 'validation', 'hash']
    .flatMap((name) => below(descriptor, name)?.getAttribute('algorithm') ?? [])
    .join(' with ')
  if (algorithms !== 'AES_256_CBC with HMACSHA256') {
    const problem = `uses ${quote(algorithms.slice(0, 200))}, and only AES_256_CBC with HMACSHA256 can be read`
    return unusable(problem, 'Users whose cookies it protects must sign in again')
  }

  const encrypted = below(descriptor, 'encryptedSecret')
  if (encrypted) {
    const fix =
      'Export the keys unencrypted on the old server, as docs/guides/dotnet/keep-users-signed-in.md shows'
    return unusable(`is encrypted with ${protectorOf(encrypted.getAttribute('decryptorType') ?? '')}`, fix)
  }

  const value = below(descriptor, 'masterKey', 'value')?.textContent?.replace(/\s/g, '') ?? ''
  if (!/^[A-Za-z0-9+/]{86}==$/.test(value)) throw damaged(entry, 'has no master key of 64 bytes in base64')
  return { id, file, state: 'usable', masterKey: Buffer.from(value, 'base64') }
}

function protectorOf(decryptorType: string): string {
  if (/Dpapi/i.test(decryptorType)) return 'Windows DPAPI'
  if (/EncryptedXmlDecryptor/.test(decryptorType)) return 'a certificate'
  return /Vault|Kms/i.test(decryptorType)
    ? 'a key vault'
    : quote(decryptorType.split(',')[0]?.slice(0, 200) ?? '')
}
