import { existsSync } from 'node:fs'
import { dirname, join, parse, resolve } from 'node:path'
import { DOMParser, type Element, onErrorStopParsing } from '@xmldom/xmldom'
import { decodeLossy } from '../../server/config/formats/decode.js'
import { unreadable } from '../../server/config/formats/source.js'
import { bytesOfFile } from '../../server/config/named-files.js'
import { megabyte } from '../../wire/files/read.js'
import type { Place } from '../core/findings.js'

export interface PackageReference {
  readonly name: string
  /** As it is written, so perhaps a range. It is undefined where no file that was read states it. */
  readonly version: string | undefined
  readonly place: Place
}

export interface Project {
  readonly file: string
  /** This path and those of the references are absolute. */
  readonly folder: string
  readonly references: readonly string[]
  readonly assemblyName: string
  readonly packages: readonly PackageReference[]
  readonly isWebApp: boolean
  readonly isTest: boolean
}

const largestProjectFile = 4 * megabyte

const testPackage = /^(?:Microsoft\.NET\.Test\.Sdk|xunit|nunit|MSTest|TUnit)(?:\.|$)/i

/** Reads what a project file states. It is no MSBuild: conditions and `Import` elements are not evaluated. */
export function readProject(file: string): Project {
  const folder = dirname(resolve(file))
  const shared = (name: string) => nearest(name, folder).flatMap(elementsOf)
  const own = elementsOf(file)
  // This is the order in which MSBuild reads them, and the last value wins.
  const all = [
    ...shared('Directory.Build.props'),
    ...shared('Directory.Packages.props'),
    ...own,
    ...shared('Directory.Build.targets'),
  ]

  const properties = propertiesOf(all)
  const versions = new Map<string, string>()
  for (const element of all.filter(isNamed('PackageReference', 'PackageVersion'))) {
    const name = metadata(element, 'Include') ?? metadata(element, 'Update') ?? ''
    const version = metadata(element, 'VersionOverride') ?? metadata(element, 'Version')
    if (version) versions.set(name.toLowerCase(), expand(version, properties))
  }

  const packages = own.filter(isNamed('PackageReference')).flatMap((element) => {
    const name = metadata(element, 'Include')
    const place = { file, line: element.lineNumber }
    return name ? { name, version: versions.get(name.toLowerCase()), place } : []
  })
  return {
    file,
    folder,
    references: own
      .filter(isNamed('ProjectReference'))
      .map((element) => resolve(folder, metadata(element, 'Include')?.replaceAll('\\', '/') ?? '')),
    assemblyName: properties.get('assemblyname') || parse(file).name,
    packages,
    isWebApp: own.some((element) => /\bMicrosoft\.NET\.Sdk\.Web\b/i.test(element.getAttribute('Sdk') ?? '')),
    isTest:
      properties.get('istestproject')?.toLowerCase() === 'true' ||
      packages.some(({ name }) => testPackage.test(name)),
  }
}

/** MSBuild takes the first such file on the way up from the project. */
function nearest(name: string, folder: string): string[] {
  if (existsSync(join(folder, name))) return [join(folder, name)]
  return dirname(folder) === folder ? [] : nearest(name, dirname(folder))
}

function elementsOf(file: string): Element[] {
  const text = decodeLossy(bytesOfFile(file, largestProjectFile)).trimStart()
  try {
    const parser = new DOMParser({ onError: onErrorStopParsing })
    return [...parser.parseFromString(text, 'text/xml').getElementsByTagName('*')]
  } catch (error) {
    // The parser's message is left out, because it quotes the file.
    const line = (error as { locator?: { lineNumber?: number } }).locator?.lineNumber
    throw unreadable(file, {
      line,
      message: 'is not valid XML. Mend it, or name the files in place of the folder',
    })
  }
}

const isNamed =
  (...names: string[]) =>
  ({ nodeName }: Pick<Element, 'nodeName'>) =>
    names.some((name) => name.toLowerCase() === nodeName.toLowerCase())

/** An item's metadata is an attribute or a child element. */
function metadata(item: Element, name: string): string | undefined {
  const node = [...item.attributes, ...item.childNodes].find(isNamed(name))
  return (node?.nodeValue ?? node?.textContent)?.trim() || undefined
}

function propertiesOf(elements: readonly Element[]): Map<string, string> {
  const properties = new Map<string, string>()
  for (const { nodeName, parentNode, textContent } of elements) {
    if (parentNode && isNamed('PropertyGroup')(parentNode))
      properties.set(nodeName.toLowerCase(), expand(textContent?.trim() ?? '', properties))
  }
  return properties
}

/** Only names and versions are needed, and the cut keeps properties that double each other small. */
const expand = (text: string, properties: ReadonlyMap<string, string>) =>
  text
    .slice(0, 200)
    .replace(/\$\((\w+)\)/g, (written, name: string) => properties.get(name.toLowerCase()) ?? written)
    .slice(0, 200)
