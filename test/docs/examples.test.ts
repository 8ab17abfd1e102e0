/**
 * Checks every example in README.md and in the written pages of docs.
 *
 * A `ts` block is a module of its own. It is type-checked strictly against the package, then run. A line that
 * ends in `// => value` is an assertion: the one-line expression before it must equal that value.
 *
 * The `tsx` blocks of docs/guides/apps/use-nextjs.md are the files of an app, which test/stacks/next builds and runs.
 *
 * A `yaml` block is given to the server's config loader. One without an `issuer` is lent one, and each
 * `${NAME}` reads a made-up secret.
 *
 * Comments on the lines just above a block, one to a line, change that:
 *
 *   <!-- given: app, authority, type Order from shop -->   free variables, exported by fixtures/shop.ts
 *   <!-- continues -->                                     the `ts` block before this one comes first
 *   <!-- types only: it listens for ever -->               type-checked but not run, and why
 *   <!-- env: DATABASE_URL=postgres://db/postern -->       an environment variable, for either kind of block
 *   <!-- not config: a Kubernetes manifest -->             a `yaml` block that is something else, and what
 *
 * A fixture is loaded afresh for each example, so it can start a real server at its top level. With vitest's
 * `onTestFinished` it stops that server, and it can first try out what the example has set up.
 *
 * One page alone: npx vitest run --project docs -t docs/guides/apps/write-policies.md
 */
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { examplesIn } from './markdown.js'
import { isGenerated, pagesOfManual } from './pages.js'
import { root } from './typecheck.js'
import { openWorkbench } from './workbench.js'

const pages = ['README.md', ...pagesOfManual().filter((page) => !isGenerated(page))]
const examples = pages.flatMap((page) => examplesIn(page, readFileSync(join(root, page), 'utf8')))

const bench = openWorkbench()
beforeAll(() => bench.compile(examples))
afterAll(() => bench.close())

for (const example of examples) {
  describe(`${example.page}:${example.line}`, () => {
    if (example.language === 'yaml') {
      test('is a valid config', () => bench.loadAsConfig(example))
      return
    }
    test('type-checks', () => expect(bench.typeErrors(example)).toEqual([]))
    if (example.runs) test('runs', () => bench.run(example))
  })
}
