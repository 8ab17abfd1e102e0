import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { root } from './typecheck.js'

/** The path of each page in docs, from the project's root. */
export const pagesOfManual = (): string[] =>
  readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll('\\', '/')}`)
    .sort()

/** `npm run snapshots` and `npm run bench` write these pages. */
export const isGenerated = (page: string): boolean =>
  /^docs\/reference\/(?:library\/|config\.md|commands\.md|figures\.md|findings\.md)/.test(page)
