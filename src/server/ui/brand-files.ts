import { hash } from 'node:crypto'
import { megabyte } from '../../wire/files/read.js'
import { decodeLossy } from '../config/formats/decode.js'
import { unreadable } from '../config/formats/source.js'
import { bytesOfFile, readOnce, textOfFile } from '../config/named-files.js'
import { isLogoFile } from '../config/schema/pages.js'
import type { Settings } from '../config/schema/settings.js'
import type { Urls } from '../core/urls.js'
import { standardStylesheet } from './stylesheet.js'

const largestFile = megabyte

/** A file that the server serves. Its URL holds its version, so that browsers can keep it. */
export interface Asset {
  readonly type: string
  readonly body: string | Buffer
  readonly version: string
}

const asset = (type: string, body: Asset['body']): Asset => ({
  type,
  body,
  version: hash('sha256', body, 'hex').slice(0, 12),
})

/** The operator's rules come last, so they win over standard rules that are as specific. */
export const stylesheetOf = readOnce(({ color, stylesheet }: Settings['branding']) =>
  asset(
    'text/css; charset=utf-8',
    standardStylesheet(color) + (stylesheet ? textOfFile(stylesheet, largestFile) : ''),
  ),
)

/** How each kind of image starts, in hex. */
const signatures = [
  ['image/png', /^89504e47/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^47494638/],
  ['image/webp', /^52494646.{8}57454250/],
  ['image/avif', /^.{8}6674797061766966/],
  ['image/x-icon', /^00000100/],
] as const

/** Browsers show an SVG file only if it names its namespace. */
const isSvg = (text: string) =>
  /<svg\s/.test(text) && text.includes('http://www.w3.org/2000/svg') && !/<html/i.test(text)

export const logoFileOf = readOnce(({ logo }: Settings['branding']): Asset | undefined => {
  if (!logo || !isLogoFile(logo)) return undefined
  const bytes = bytesOfFile(logo, largestFile)
  const start = bytes.toString('hex', 0, 12)
  const type = signatures.find(([, signature]) => signature.test(start))?.[0]
  if (type) return asset(type, bytes)
  if (isSvg(decodeLossy(bytes))) return asset('image/svg+xml', bytes)
  const message = 'is not an image. Use PNG, JPEG, GIF, WebP, AVIF, ICO, or SVG with its xmlns attribute'
  throw unreadable(logo, { message })
})

/** Returns the branding as a page shows it, and the images that the page then loads from other sites. */
export function shownBranding(branding: Settings['branding'], urls: Urls) {
  const file = logoFileOf(branding)
  if (!file) return { branding, images: branding.logo ? [branding.logo] : [] }
  return { branding: { ...branding, logo: urls.path('logo', { v: file.version }) }, images: [] }
}
