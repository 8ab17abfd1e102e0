import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import manifest from './package.json' with { type: 'json' }

/** Tests import the package by its public names, and get the source behind each. */
const alias = Object.entries(manifest.exports).flatMap(([subpath, target]) =>
  typeof target === 'string'
    ? []
    : {
        find: new RegExp(`^postern${subpath.slice(1)}$`),
        replacement: fileURLToPath(
          new URL(target.default.replace('dist', 'src').replace(/js$/, 'ts'), import.meta.url),
        ),
      },
)

const openIdPlans = 'test/conformance/openid-plans.test.ts'
/** Each example loads its modules anew, which would make every later file in the same process do so too. */
const docExamples = 'test/docs/{examples,doc-comments,workbench}.test.ts'
const needsServices = 'test/**/*.services.test.ts'
/** Only a file in test/stacks can import the heavy packages that are installed there. */
const needsStacks = 'test/**/*.stacks.test.ts'

/** `npm run test:slow` and CI run these, so that `npm test` stays short. */
const slow = [
  'test/server/features/admin/{support,code}.test.ts',
  'test/server/features/aspnet-cookies/sessions.test.ts',
  // Whole jobs, from end to end.
  'test/{scenarios,examples,interop,interop/mcp}/*.test.ts',
  'test/compatibility/{released-database,unknown-options}.test.ts',
  'test/server/oauth/{issuer-name,parameterized-scopes}.test.ts',
  'test/server/**/{organizations,connections,scim,saml,ldap}/**/*.test.ts',
  'test/**/{self-registration,workloads,fapi,step-up}/**/*.test.ts',
  // These start many programs.
  'test/cli/**/*.test.ts',
  'test/importer/{import,write/*}.test.ts',
  'test/server/ops/{maintenance,doctor}/*.test.ts',
  'test/server/app/{durability,workers}.test.ts',
  // These try every route, or thousands of inputs or rows.
  'test/server/bad-input/{limits,routes,text}.test.ts',
  'test/server/http/{every-route,forms/every-form}.test.ts',
  'test/server/features/admin/{console/access,api/requests}.test.ts',
  'test/server/identity/clients/{lookup,registry}.test.ts',
  'test/server/identity/requirements/table.test.ts',
  'test/server/features/admin/policies.test.ts',
  'test/importer/{read,tables/csv}.test.ts',
  'test/policy/**/*.long.test.ts',
  'test/importer/tables/{abp,membership}/*.test.ts',
  'test/importer/tables/sql/{dumps,edited,values}.test.ts',
  // These load a parser of 7 MB.
  'test/importer/{csharp,project}/*.test.ts',
  // These start a server for each of many cases.
  'test/server/identity/{sources/{types,exchange,apple},lifecycle/{revoke-access,user-api}}.test.ts',
  'test/server/features/{registration/registration,sign-in/ways-on,admin/{api/users,console/definitions}}.test.ts',
  'test/server/http/mount.test.ts',
  'test/server/{oauth/logout/end-session,identity/sources/sign-in}.test.ts',
  'test/server/features/registration/{back-to-app,invited-roles}.test.ts',
  // These wait for background jobs.
  'test/testing/{tokens,sign-in}.test.ts',
  'test/web/organizations/*.test.ts',
  'test/server/platform/{keys/rotation,mail/queue,webhooks/webhooks}.test.ts',
  'test/server/oauth/logout/back-channel.test.ts',
  'test/{web/provider/feed,web/repeats,guard/revocation/withdrawn-keys}.test.ts',
]

/** These ask nothing of the database that other tests do not, so one database is enough for them. */
const aboveTheStore = [
  'test/server/oauth/self-registration/{consent,limits,trust}.test.ts',
  'test/server/{config,ops/ca,features/gateway,identity/ldap}/**',
  'test/server/identity/password*/{passwords,password-rules}.test.ts',
  'test/server/bad-input/{limits,parsers}.test.ts',
  'test/server/http/{cors,https,logging,mount,proxy,shutdown}.test.ts',
  'test/server/features/sign-in/login.test.ts',
  'test/server/features/aspnet-cookies/formats.test.ts',
  'test/server/features/admin/console/snippets.test.ts',
  'test/server/oauth/**/{authorize,client-credentials,client-properties,client-secrets,discovery,hooks,mutual-tls}.test.ts',
  'test/server/oauth/**/{request-object,resource-indicators,response-types,token,token-contents,userinfo}.test.ts',
  'test/server/fapi/{general,authorization,cryptography,config,network,resource-servers,clients}.test.ts',
  'test/server/identity/sources/types.test.ts',
  'test/server/identity/self-registration/documents/{fetching,keys,manual,rules}.test.ts',
  'test/server/workloads/{admin,config,console,doctor,keys}.test.ts',
  'test/server/oauth/step-up/*.test.ts',
  'test/server/store/{group-commits,sqlite-driver,sqlite-locks}.test.ts',
  'test/server/platform/telemetry/tracing.test.ts',
]

const cheapArgon2 = {
  find: '@node-rs/argon2',
  replacement: fileURLToPath(new URL('test/support/cheap-argon2.ts', import.meta.url)),
}

const { FULL_COST_HASHES, FUZZ_SEED = Date.now() % 1_000_000, FUZZ_TIMES = 20 } = process.env
const fuzz = {
  provide: { fuzz: { seed: Number(FUZZ_SEED), times: Number(FUZZ_TIMES) } },
  testTimeout: 30_000 * Number(FUZZ_TIMES),
}

export default defineConfig({
  resolve: { alias },
  test: {
    // Tests spend much of their time waiting on sockets and disks, so vitest's spare core is not needed.
    maxWorkers: availableParallelism() + 1,
    // Loading the server anew for each file would take longer than the tests. So a test undoes what it does to globals.
    isolate: false,
    // A test that checks nothing fails.
    expect: { requireAssertions: true },
    setupFiles: 'test/support/setup.ts',
    testTimeout: 60_000,
    hookTimeout: 60_000,
    coverage: {
      include: ['src/**'],
      reporter: ['text-summary', 'html'],
      reportsDirectory: 'build/coverage',
      reportOnFailure: true,
    },
    projects: [
      {
        extends: true,
        resolve: { alias: FULL_COST_HASHES ? [] : [cheapArgon2] },
        test: {
          name: 'node',
          include: ['test/**/*.test.ts'],
          exclude: [
            needsServices,
            needsStacks,
            openIdPlans,
            docExamples,
            ...slow,
            'test/{package,faults,stacks}/**',
          ],
        },
      },
      {
        // The server's own tests once more, on the other database.
        extends: true,
        resolve: { alias: FULL_COST_HASHES ? [] : [cheapArgon2] },
        test: {
          name: 'postgres',
          include: [
            'test/server/**/*.test.ts',
            'test/importer/write/*.test.ts',
            'test/compatibility/released-database.test.ts',
            'test/scenarios/**/*.test.ts',
          ],
          exclude: [needsServices, ...aboveTheStore],
          globalSetup: 'test/support/postgres-setup.ts',
        },
      },
      { extends: true, test: { name: 'slow', include: slow, exclude: [needsServices, needsStacks] } },
      { extends: true, test: { name: 'docs', include: [docExamples], expect: { requireAssertions: false } } },
      { extends: true, test: { name: 'conformance', include: [openIdPlans] } },
      { extends: true, test: { name: 'services', include: [needsServices] } },
      {
        extends: true,
        test: { name: 'stacks', include: [needsStacks], globalSetup: 'test/stacks/setup.ts' },
      },
      { extends: true, test: { name: 'faults', include: ['test/faults/*.test.ts'], testTimeout: 180_000 } },
      { extends: true, test: { ...fuzz, name: 'fuzz', include: ['test/server/bad-input/*.{test,long}.ts'] } },
      {
        extends: true,
        test: {
          ...fuzz,
          name: 'fuzz-postgres',
          include: ['test/server/bad-input/{routes,text}.test.ts'],
          globalSetup: 'test/support/postgres-setup.ts',
        },
      },
      // The guides and the starter config use fixed ports, so these files take turns.
      {
        extends: true,
        test: { name: 'package', include: ['test/package/**/*.test.ts'], fileParallelism: false },
      },
    ],
  },
})
