import { randomBytes } from 'node:crypto'
import { rmSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import type { Example } from './markdown.js'
import { scratchFolder, typecheck } from './typecheck.js'

/** Turns examples into files, and checks them there. */
export function openWorkbench() {
  const folder = scratchFolder()
  const fileOf = ({ page, line, language }: Example) =>
    join(folder, `${page.replaceAll('/', '-')}-${line}.${language}`)
  let errors: string[] = []

  return {
    /** All at once, because the compiler takes as long for one example as for all. */
    compile(examples: readonly Example[]) {
      const modules = examples.filter(({ language }) => language === 'ts')
      for (const example of modules) writeFileSync(fileOf(example), asModule(example))
      errors = typecheck(modules.map(fileOf))
    },

    typeErrors(example: Example) {
      const fixtures = example.lines.join('\n').match(/(?<=\.\.)\/fixtures\/[\w-]+(?=\.js)/g) ?? []
      const files = [`/${basename(fileOf(example))}`, ...fixtures.map((fixture) => `${fixture}.ts`)]
      return errors.filter((error) => files.some((file) => error.includes(`${file}(`)))
    },

    async run(example: Example) {
      setEnv(example.env)
      vi.resetModules()
      await import(fileOf(example))
    },

    async loadAsConfig(example: Example) {
      const text = example.lines.join('\n')
      const secrets = (text.match(/(?<=\$\{)\w+(?=\})/g) ?? []).map((name) => [
        name,
        randomBytes(32).toString('hex'),
      ])
      setEnv({ ...Object.fromEntries(secrets), ...example.env })
      writeFileSync(
        fileOf(example),
        /^issuer:/m.test(text) ? text : `${text}\nissuer: https://id.example.com\n`,
      )
      const { loadConfig } = await import('../../src/server/config/load.js')
      await loadConfig(fileOf(example))
    },

    close: () => rmSync(folder, { recursive: true }),
  }
}

function asModule({ lines }: Example): string {
  const asserted = lines.map((line) =>
    line.replace(/^\s*(\S.*?)\s+\/\/ => (.+)$/, (_, actual, value) => `;shown(${actual}).toEqual(${value});`),
  )
  return `${asserted.join('\n')}\nimport { expect as shown } from 'vitest'\n`
}

function setEnv(env: Example['env']) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
  onTestFinished(() => void vi.unstubAllEnvs())
}
