import { DOMParser, type Element, onWarningStopParsing } from '@xmldom/xmldom'
import { messageOf } from '../../../../wire/error-message.js'
import { escapeHtml } from '../../../core/escape-html.js'
import { XmlFault } from './faults.js'

export type { Element }

export const namespaces = {
  saml: 'urn:oasis:names:tc:SAML:2.0:assertion',
  samlp: 'urn:oasis:names:tc:SAML:2.0:protocol',
  md: 'urn:oasis:names:tc:SAML:2.0:metadata',
  ds: 'http://www.w3.org/2000/09/xmldsig#',
} as const

/** An element's name, with the prefix that the specifications use. A document may use any other. */
type Name = `${keyof typeof namespaces}:${string}`

const maxBytes = 1024 * 1024
const maxDepth = 32
const maxAttributes = 64
const meanAttributes = 4
/** Canonical XML repeats a namespace's URI in every element that uses it. */
const maxValueLength = 4096
/** The libraries' parser searches the whole document once for each name. */
const maxNames = 128

/** Parses a document that anybody may have written, and returns its root. It throws an `XmlFault`. */
export function parseXml(text: string, maxNodes: number): Element {
  if (Buffer.byteLength(text) > maxBytes) throw new XmlFault(`is larger than the limit of ${maxBytes} bytes`)
  const xml = text.replace(/^\uFEFF/, '').trim()
  if (!xml.startsWith('<')) throw new XmlFault(xml ? 'is not XML' : 'is empty')
  requireWithinLimits(xml, maxNodes)

  let problem: string | undefined
  const parser = new DOMParser({
    // The default is XML 1.1's rule, which would also change U+0085 and U+2028 in a signed value.
    normalizeLineEndings: (source) => source.replace(/\r\n?/g, '\n'),
    onError(_level, message) {
      // A name that a directory has already mangled is still the name that was signed.
      if (message.startsWith('Unicode replacement character')) return
      problem ??= message
      onWarningStopParsing()
    },
  })
  try {
    const root = parser.parseFromString(xml, 'text/xml').documentElement
    if (root) return root
  } catch (error) {
    problem ??= messageOf(error)
  }
  throw malformed(problem ?? 'it has no element')
}

const malformed = (problem: string) =>
  new XmlFault(`is not well-formed XML: ${problem.replace(/\s+/g, ' ').slice(0, 120)}`)

const sections = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
  ['</', '>'],
] as const

/** Walks the markup once, so that no parser sees a DOCTYPE, or a document that would cost it much. */
function requireWithinLimits(xml: string, maxNodes: number): void {
  let [depth, nodes, attributes] = [0, 0, 0]
  const endTags = new Set<string>()
  for (let at = xml.indexOf('<'); at >= 0; at = xml.indexOf('<', at + 1)) {
    const [opening, closing] = sections.find(([start]) => xml.startsWith(start, at)) ?? []
    if (opening) {
      const end = xml.indexOf(closing, at + opening.length)
      if (end < 0) throw malformed(`"${opening}" is never closed`)
      if (opening === '</' && endTags.add(xml.slice(at, end)).size > maxNames)
        throw new XmlFault(`has more than the limit of ${maxNames} names of elements`)
      at = end
    } else if (xml[at + 1] === '!') {
      const isWebPage = /^<!doctype html/i.test(xml.slice(at, at + 14))
      throw new XmlFault(isWebPage ? 'is a web page, not XML' : 'has a DOCTYPE, which is not allowed')
    } else {
      const tag = startTagAt(xml, at)
      at = tag.end
      attributes += tag.attributes
      if (attributes > maxNodes * meanAttributes)
        throw new XmlFault(`has more than the limit of ${maxNodes * meanAttributes} attributes`)
      if (depth === maxDepth) throw new XmlFault(`is nested deeper than the limit of ${maxDepth} elements`)
      if (xml[at - 1] !== '/') depth++
    }
    if (opening === '</') {
      if (--depth < 0) throw malformed('an end tag has no start tag')
    } else if (++nodes > maxNodes) {
      throw new XmlFault(`has more than the limit of ${maxNodes} elements`)
    }
  }
}

function startTagAt(xml: string, start: number): { end: number; attributes: number } {
  let attributes = 0
  for (let at = start + 1; at > 0 && at < xml.length; at++) {
    const character = xml.charAt(at)
    if (character === '>') return { end: at, attributes }
    if (character === '<') break
    if (character === '=' && ++attributes > maxAttributes)
      throw new XmlFault(`has an element with more than the limit of ${maxAttributes} attributes`)
    if (character !== '"' && character !== "'") continue
    const end = xml.indexOf(character, at + 1)
    if (end < 0) break
    if (end - at - 1 > maxValueLength)
      throw new XmlFault(`has an attribute that is longer than the limit of ${maxValueLength} characters`)
    at = end
  }
  throw malformed('a tag is never closed')
}

const unparsed = /<!--.*?-->|<!\[CDATA\[(.*?)\]\]>|<\?.*?\?>/gs

/**
 * Prepares a document that `parseXml` has accepted for the libraries, which have an older parser. That one can be made
 * to read a comment, a CDATA section or a processing instruction as markup, which no check or limit of ours has seen.
 * So these lose their "<". A signature covers no comment, and covers CDATA as plain text. End tags lose their
 * spaces, because that parser can miss such a tag and put a copy of the whole document in its place.
 */
export const withoutHiddenMarkup = (xml: string): string =>
  xml
    .replace(unparsed, (section, cdata?: string) =>
      cdata === undefined ? `<${section.slice(1).replaceAll('<', ' ')}` : escapeHtml(cdata),
    )
    .replace(/(<\/[^\s>]+)\s+>/g, '$1>')

/**
 * Makes a document of a fragment that stood inside `parent`, whose prefixes it may use (XML Encryption §4.3.1). The
 * fragment becomes the content of the root.
 */
export function documentAround(fragment: string, parent: Element): string {
  const prefixes = new Set(fragment.match(/(?<=[<\s])[\w.-]+(?=:)/g))
  const declarations = [...prefixes].map((prefix) => {
    const uri = parent.lookupNamespaceURI(prefix)
    return uri ? ` xmlns:${prefix}="${escapeHtml(uri)}"` : ''
  })
  return `<fragment${declarations.join('')}>${fragment.replace(/^\s*<\?xml\s[^>]*>/, '')}</fragment>`
}

export function isNamed(element: Element, name: Name): boolean {
  const [prefix, localName] = name.split(':') as [keyof typeof namespaces, string]
  return element.namespaceURI === namespaces[prefix] && element.localName === localName
}

export const elementsIn = (parent: Element): Element[] =>
  Array.from(parent.childNodes).filter((node): node is Element => node.nodeType === node.ELEMENT_NODE)

/** Follows a path of direct children, so an element of the same name elsewhere is never found. */
export const childrenAt = (parent: Element, ...path: Name[]): Element[] =>
  path.reduce(
    (parents, name) => parents.flatMap((each) => elementsIn(each).filter((child) => isNamed(child, name))),
    [parent],
  )

/** Returns a child that may appear at most once. */
export function optionalChild(parent: Element, name: Name): Element | undefined {
  const [child, another] = childrenAt(parent, name)
  if (another) throw new XmlFault(`has more than one ${another.localName} in its ${parent.localName}`)
  return child
}

export function requiredChild(parent: Element, name: Name): Element {
  const child = optionalChild(parent, name)
  if (!child) throw new XmlFault(`has no ${name.split(':')[1]} in its ${parent.localName}`)
  return child
}

/** Only XML's own white space is removed, so two ids that differ by any other character stay different. */
function trimmed(text: string): string {
  const isSpace = (at: number) => ' \t\r\n'.includes(text.charAt(at))
  let [start, end] = [0, text.length]
  while (start < end && isSpace(start)) start++
  while (end > start && isSpace(end - 1)) end--
  return text.slice(start, end)
}

/** Returns all of an element's text. A comment in the middle does not cut it short. */
export const textIn = (element: Element): string => trimmed(element.textContent ?? '')

export function attributeOf(element: Element, name: string): string | undefined {
  const value = element.getAttribute(name)
  return value === null ? undefined : trimmed(value)
}

const dateTime = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?$/

/** Reads a time in milliseconds since 1970. One without a zone is in UTC (Core §1.3.3). */
export function timeOf(element: Element, name: string): number | undefined {
  const value = attributeOf(element, name)
  if (value === undefined) return undefined
  const [, local, zone = 'Z'] = dateTime.exec(value) ?? []
  const time = local ? Date.parse(local + zone) : Number.NaN
  if (Number.isNaN(time)) throw new XmlFault(`has a ${name} in its ${element.localName} that is no time`)
  return time
}

export function requiredTime(element: Element, name: string): number {
  const time = timeOf(element, name)
  if (time === undefined) throw new XmlFault(`has no ${name} in its ${element.localName}`)
  return time
}

const duration = /^P(?:(\d+)Y)?(?:(\d+)M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?)?$/
const secondsPerUnit = [365 * 86_400, 30 * 86_400, 86_400, 3600, 60, 1]

/** Reads an xs:duration in milliseconds. One that cannot be read counts as absent, because it locks nobody out. */
export function durationOf(element: Element, name: string): number | undefined {
  const [, ...counts] = duration.exec(attributeOf(element, name) ?? '') ?? []
  const seconds = secondsPerUnit.reduce((sum, unit, place) => sum + unit * Number(counts[place] ?? 0), 0)
  return counts.some(Boolean) && Number.isFinite(seconds * 1000) ? seconds * 1000 : undefined
}
