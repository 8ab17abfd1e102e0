import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { folderWith, start } from '../support/cli.js'
import { freshRepository, run, shareDependencies } from './repository.js'

test("the README's program runs in a clone as pasted, prints what it says and ends", {
  timeout: 200_000,
}, async () => {
  const clone = await freshRepository(folderWith())
  shareDependencies(clone)
  await run(clone, ['npm', 'run', 'build'])

  const [, program] = /^```js\n(.*?)^```$/ms.exec(readFileSync(join(clone, 'README.md'), 'utf8'))
  writeFileSync(join(clone, 'hello.mjs'), program)
  const promised = [...program.matchAll(/^console\.log\(.* \/\/ (.+\n)/gm)].map(([, line]) => line)
  expect(promised).toHaveLength(2)

  const ended = await start(process.execPath, ['hello.mjs'], { cwd: clone }).ended
  expect(ended, ended.stderr).toMatchObject({ code: 0, stdout: promised.join('') })
})
