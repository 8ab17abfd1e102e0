import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { checkConfig } from '../../../src/server/config/check.js'
import { examineInstallation } from '../../../src/server/ops/doctor/examine-installation.js'
import { folderWith } from '../../support/cli.js'

export const logo = fileURLToPath(new URL('logo.svg', import.meta.url))

export const fileWith = (name, content) => join(folderWith({ [name]: content }), name)

export const settingsWith = (changes) =>
  checkConfig({ issuer: 'https://id.example', database: ':memory:', ...changes })

/** Writes a file for each language, and returns the `languages` setting. */
export const languageFiles = (texts) =>
  Object.fromEntries(
    Object.entries(texts).map(([tag, given]) => [
      tag,
      fileWith('texts.json', JSON.stringify(given, null, 2)),
    ]),
  )

/** What the doctor says about the files that shape pages and mail. */
export async function findingsAbout(changes) {
  const findings = await examineInstallation(settingsWith(changes), {})
  return findings.filter(({ subject }) => /^(branding|language|mail\.templates)/.test(subject))
}
