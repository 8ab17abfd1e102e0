import { readFileSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SetupError } from '../../../src/server/core/setup-error.js'
import { installation, readAll, saved } from '../../importer/tables/source.js'
import { tools } from '../../importer/tables/sql/dumps.js'
import { projectRoot } from '../../support/cli.js'
import { runs } from './effort.js'
import { oddText } from './odd-values.js'

const manual = readFileSync(join(projectRoot, 'docs/reference/import-sql.md'), 'utf8')
const [user] = installation.AspNetUsers
const secrets = [user.PasswordHash, installation.AspNetUserTokens[0].Value]
const byHand = `${[...manual.matchAll(/```sql\n(.*?)```/gs)].map(([, script]) => script).join('GO\n')}
  MERGE AspNetUsers t USING (VALUES ('2', '${user.PasswordHash}')) s (Id, Hash) ON t.Id = s.Id
  WHEN MATCHED THEN UPDATE SET PasswordHash = s.Hash WHEN NOT MATCHED THEN INSERT (Id) VALUES (NEWID());
  BEGIN TRY EXEC(N'ALTER TABLE AspNetUsers ADD Team int NOT NULL DEFAULT (1)') END TRY BEGIN CATCH THROW END CATCH
  INSERT AspNetUserClaims (UserId, ClaimType, ClaimValue) SELECT u.Id, 'n', CASE WHEN Id > 1 THEN 'a' END FROM AspNetUsers u`

const words = `' " \` [ ] ( ) , ; . -- /* */ $$ \\ \\. @id N' 0x = + * NULL DEFAULT SELECT FROM WHERE INSERT INTO VALUES UPDATE SET
  DELETE IF ELSE BEGIN END WHILE CASE WHEN THEN EXEC CREATE ALTER DROP TABLE PROC AS NOT IN AspNetUsers Id DELIMITER COPY`
const piece = fc.oneof(
  fc.constantFrom(...words.split(/\s+/), '\nGO\n').map((word) => ` ${word} `),
  oddText,
)

/** Each change replaces a few tokens with a piece of SQL, with other tokens of the script, or with nothing. */
const change = fc.tuple(fc.nat(), fc.nat(4), fc.oneof(piece, fc.nat(), fc.constant('')))

function damaged(script, changes) {
  const tokens = script.match(/'[^']*'|\w+\s*|./gs)
  for (const [at, count, put] of changes) {
    const added = typeof put === 'number' ? tokens.slice(put % tokens.length).slice(0, 12) : [put]
    tokens.splice(at % tokens.length, count, ...added)
  }
  return tokens.join('')
}

test.each([
  ...Object.entries(tools).map(([tool, write]) => [tool, write(installation)]),
  ['an editor', byHand],
])('a damaged script from %s is read or refused, and no secret is quoted', async (_tool, script) => {
  const property = fc.asyncProperty(fc.array(change, { minLength: 1, maxLength: 4 }), async (changes) => {
    const files = saved({ 'a.sql': damaged(script, changes) })
    const said = await readAll(files)
      .then(({ findings }) => findings.join('\n'))
      .catch((error) => (error instanceof SetupError ? error.message : Promise.reject(error)))
      .finally(() => rmSync(dirname(files[0]), { recursive: true }))
    // Several changes, or a copy, may move a secret to where an id belongs, and ids are quoted.
    const isSlip = changes.length === 1 && typeof changes[0][2] === 'string'
    expect(secrets.filter((secret) => isSlip && said.includes(secret))).toEqual([])
  })
  await fc.assert(property, runs(10))
})
