import { describe, expect, test } from 'vitest'
import { readFiles } from '../source.js'
import { readScript } from './dumps.js'

const users = `INSERT [AspNetUsers] (Id, UserName, PasswordHash, Email) VALUES ('1', 'ada', 'old', NULL), ('2', 'bob', 'old', 'b@x.org')\n`
const hashes = (result) =>
  Object.fromEntries(result.users.map(({ username, password }) => [username, password?.hash]))
const client = (name) => `INSERT INTO Clients (ClientId, ProtocolType) VALUES (${name}, 'oidc')`
const scopes = ({ records }) =>
  Object.fromEntries(records.map(({ value }) => [value.ClientId, value.AllowedScopes]))

describe('ids that the database gives', () => {
  test.each([
    ['SCOPE_IDENTITY()', `DECLARE @id int\n${client("'b'")}\nSET @id = SCOPE_IDENTITY()`],
    ['@@IDENTITY', `${client("'b'")}\nDECLARE @id int = @@IDENTITY`],
    ['LAST_INSERT_ID()', `${client("'b'")};\nSET @id := LAST_INSERT_ID();`],
    [
      'a SELECT',
      `DECLARE @id int, @n nvarchar(9) = N'b'\n${client('@n')}\nSELECT TOP 1 @id = c.id FROM dbo.clients c WITH (NOLOCK) WHERE c.ClientId = 'B'`,
    ],
    ['a subquery', `${client("'b'")}\nDECLARE @id int = (SELECT MAX(Id) FROM Clients)`],
    ['counting', `${client("'b'")}\nDECLARE @id int = 1 + 1`],
  ])('are found by %s', async (_, middle) => {
    const result = await readScript(
      `${client("'a'")};\n${middle}\nINSERT INTO ClientScopes (ClientId, Scope) VALUES (@id, 'api')`,
    )
    expect(scopes(result)).toEqual({ a: undefined, b: ['api'] })
    expect(result.problems).toEqual([
      expect.stringMatching(/^assumed a.sql:1 rows without an Id are numbered/),
    ])
  })

  test('are found by RETURNING in a block of PostgreSQL', async () => {
    const result = await readScript(`DO $$ DECLARE made integer; api text := 'a' || 'pi'; BEGIN
      ${client("'a'")} RETURNING "Id" INTO made;
      IF made IS NULL THEN RAISE NOTICE 'none'; ELSIF made > 0 THEN INSERT INTO "ClientScopes" ("ClientId", "Scope") VALUES (made, api); END IF;
      END $$;`)
    expect(scopes(result)).toEqual({ a: ['api'] })
  })

  test("a query that finds nothing does not hand one client's parts to another", async () => {
    const result = await readScript(`DECLARE @id int\n${client("'a'")}\nSET @id = SCOPE_IDENTITY()
      SELECT @id = Id FROM Clients WHERE ClientId = 'elsewhere'\nINSERT ClientScopes (ClientId, Scope) VALUES (@id, 'admin')`)
    expect(scopes(result)).toEqual({ a: undefined })
    expect(result.problems.at(-1)).toMatch(/^dropped a.sql:5 .*ClientId comes from a query that finds no row/)
  })

  test("join a user's rows, and never become a subject", async () => {
    const result = await readScript(`DECLARE @user nvarchar(450) = LOWER(NEWID())
      INSERT AspNetUsers (Id, UserName, PasswordHash, SecurityStamp, Joined) VALUES (@user, 'ada', 'h', NEWID(), GETDATE())
      INSERT AspNetUsers (UserName, PasswordHash) VALUES ('bob', 'h')
      INSERT AspNetUsers (Id, UserName, PasswordHash) VALUES ('7', 'eve', 'h')
      INSERT AspNetRoles (Id, Name, NormalizedName) VALUES (NEWID(), 'Editor', UPPER('Editor'))
      INSERT AspNetUserRoles (UserId, RoleId) SELECT u.Id, r.Id FROM AspNetUsers u, AspNetRoles r WHERE u.UserName IN ('ada', 'bob')`)
    expect(result.users).toMatchObject([
      { id: undefined, username: 'ada', roles: ['Editor'], securityStamp: undefined },
      { id: undefined, username: 'bob', roles: ['Editor'] },
      { id: '7', username: 'eve', roles: [] },
    ])
    expect(result.problems.join('\n')).toMatch(/dropped a.sql:2 .*Joined is the time at which the script ran/)
  })
})

describe('what is certain is worked out', () => {
  test.each([
    ["UPDATE AspNetUsers SET PasswordHash = 'new' WHERE UserName = 'ADA'", { ada: 'new', bob: 'old' }],
    [
      "UPDATE AspNetUsers SET PasswordHash = CASE WHEN Email IS NULL THEN 'new' ELSE UserName + '!' END",
      { ada: 'new', bob: 'bob!' },
    ],
    ["SET NOCOUNT ON\nDELETE AspNetUsers WHERE Email LIKE '%@x.org'", { ada: 'old' }],
    ["DELETE FROM AspNetUsers WHERE Email <> 'b@x.org' OR Id = 2", { ada: 'old' }],
    ["DELETE FROM AspNetUsers WHERE Id NOT IN (SELECT v.Id FROM (VALUES ('1')) AS v (Id))", { ada: 'old' }],
    [
      "IF NOT EXISTS (SELECT 1 FROM AspNetUsers WHERE Id = '1') DELETE FROM AspNetUsers ELSE DELETE FROM AspNetUsers WHERE Id = '2'",
      { ada: 'old' },
    ],
    [
      "IF (SELECT COUNT(*) FROM AspNetUsers) = 2 RETURN\nDELETE FROM AspNetUsers\nGO\nDELETE FROM AspNetUsers WHERE Id = '2'",
      { ada: 'old' },
    ],
    ["EXEC(N'DELETE FROM AspNetUsers WHERE Id = ''2''')", { ada: 'old' }],
    [
      "GO\nCREATE PROC Purge AS DELETE FROM AspNetUsers WHERE Id = '2'\nGO\nCREATE PROC Wipe AS DELETE FROM AspNetUsers\nGO\nEXEC Purge",
      { ada: 'old' },
    ],
    [
      "BEGIN TRY BEGIN TRAN DELETE AspNetUsers WHERE Id = '2' COMMIT END TRY BEGIN CATCH ROLLBACK; THROW END CATCH",
      { ada: 'old' },
    ],
    [
      "TRUNCATE TABLE AspNetUsers\nINSERT AspNetUsers (Id, UserName, PasswordHash) VALUES ('3', 'eve', 'h')",
      { eve: 'h' },
    ],
    [":setvar Hash new\nUPDATE AspNetUsers SET PasswordHash = '$(Hash)'", { ada: 'new', bob: 'new' }],
    [
      'GRANT SELECT, UPDATE, DELETE ON AspNetUsers TO app\nSELECT * FROM AspNetUsers',
      { ada: 'old', bob: 'old' },
    ],
    ["UPDATE AspNetUsers SET SecurityStamp = 'x' WHERE SOUNDEX(UserName) = 'A3'", { ada: 'old', bob: 'old' }],
  ])('%s', async (statement, left) => {
    const result = await readScript(users + statement)
    expect(hashes(result)).toEqual(left)
    expect(result.problems).toEqual([])
  })

  test.each([
    ['REPLACE INTO', '', { ada: 'new', bob: 'old' }],
    ['INSERT IGNORE INTO', '', { ada: 'old', bob: 'old' }],
    ['INSERT INTO', 'ON CONFLICT ("Id") DO NOTHING', { ada: 'old', bob: 'old' }],
    ['INSERT INTO', 'ON DUPLICATE KEY UPDATE PasswordHash = VALUES(PasswordHash)', { bob: 'old' }],
  ])('%s … %s minds the row that is there', async (verb, ending, left) => {
    const first = users.replace('[AspNetUsers]', 'INTO `AspNetUsers`')
    const again = `${verb} AspNetUsers (Id, UserName, PasswordHash) VALUES ('1', 'ada', 'new') ${ending};`
    expect(hashes(await readScript(`${first};${again}`))).toEqual(left)
  })

  test('a new row does not inherit the parts of a deleted one', async () => {
    const result =
      await readScript(`${users}INSERT AspNetUserClaims (UserId, ClaimType, ClaimValue) VALUES ('1', 'level', 'high')
      DELETE AspNetUsers WHERE Id = '1'\nINSERT AspNetUsers (Id, UserName, PasswordHash) VALUES ('1', 'eve', 'h')`)
    expect(result.users.map(({ username, claims }) => [username, claims])).toEqual([
      ['bob', {}],
      ['eve', {}],
    ])
    expect(result.findings).toContain(
      'note a.sql:3 AspNetUserClaims: this statement deletes 1 row of the scripts',
    )
  })

  test.each([
    ['', "(VALUES ('1', 'ada'), ('3', 'eve')) AS s (Id, Name)"],
    ["DECLARE @s TABLE (Id int, Name nvarchar(9)) INSERT @s VALUES (1, 'ada'), (3, 'eve')", '@s s'],
  ])('a MERGE updates, adds and deletes (%#)', async (before, source) => {
    const result =
      await readScript(`${users}${before}\nMERGE INTO AspNetUsers WITH (HOLDLOCK) AS t USING ${source} ON t.Id = s.Id
      WHEN MATCHED AND t.Email IS NULL THEN UPDATE SET t.PasswordHash = s.Name + '!'
      WHEN NOT MATCHED BY TARGET THEN INSERT (Id, UserName, PasswordHash) VALUES (Id, s.Name, 'h')
      WHEN NOT MATCHED BY SOURCE THEN DELETE OUTPUT $action INTO @log;`)
    expect(hashes(result)).toEqual({ ada: 'ada!', eve: 'h' })
    expect(result.problems).toEqual([])
  })

  test('a unique key that the script declares counts too', async () => {
    const result =
      await readScript(`CREATE TABLE \`AspNetUsers\` (Id text PRIMARY KEY, UserName text, PasswordHash text, Email text);
      CREATE UNIQUE INDEX Names ON AspNetUsers (UserName);\n${users};
      REPLACE INTO AspNetUsers VALUES ('3', 'ada', 'new', NULL);`)
    expect(result.users.map(({ id }) => id)).toEqual(['2', '3'])
  })

  test.each(['#Users', 'UsersBackup'])('deleting from the copy %s takes no parts with it', async (copy) => {
    const result =
      await readScript(`${users}INSERT AspNetUserClaims (UserId, ClaimType, ClaimValue) VALUES ('1', 'a', 'b')
      INSERT ${copy} (Id, UserName, PasswordHash, SecurityStamp) VALUES ('1', 'ada', 'h', 's')\nDELETE ${copy}`)
    expect(result.users[0].claims).toEqual({ a: 'b' })
  })

  test('a renamed table that a script asks about starts empty', async () => {
    const result = await readScript(`IF NOT EXISTS (SELECT * FROM Auth.Person WHERE UserName = 'ada')
      INSERT [Auth].[Person] (Id, UserName, PasswordHash, SecurityStamp) VALUES ('1', 'ada', 'h', 's')`)
    expect(hashes(result)).toEqual({ ada: 'h' })
  })

  test('a later script changes the rows of an earlier one, and one that finds none says so', async () => {
    const purge = "DELETE FROM AspNetUsers WHERE Id = '2'"
    expect(hashes(await readFiles({ '1.sql': users, '2.sql': purge, '3.sql': '/* to do */' }))).toEqual({
      ada: 'old',
    })
    const { findings } = await readFiles({ '2.sql': purge, '1.sql': users })
    expect(findings).toContain(
      'note 2.sql:1 AspNetUsers: this DELETE finds no row among those of the scripts',
    )
  })
})

describe('no row is imported that a statement may have made stale', () => {
  test.each([
    ["UPDATE AspNetUsers SET PasswordHash = dbo.Hash('x') WHERE Id = '1'", ['bob']],
    ["UPDATE AspNetUsers SET LockoutEnd = DATEADD(year, 9, GETDATE()) WHERE Id = '1'", ['bob']],
    ["UPDATE AspNetUsers SET DeletedAt = GETDATE() WHERE Id = '1'", ['bob']],
    ["UPDATE AspNetUsers SET PasswordHash = 'new' WHERE Id = '1' AND LEN(UserName) > 1", ['bob']],
    ["IF @@SERVERNAME = 'live' DELETE AspNetUsers WHERE Id = '1'", ['bob']],
    ["IF EXISTS (SELECT 1 FROM Settings) RETURN\nDELETE AspNetUsers WHERE Id = '1'", ['bob']],
    ["DELETE AspNetUsers WHERE UserName = 'adá'", ['bob']],
    ['DELETE AspNetUsers WHERE Id IN (SELECT UserId FROM Leavers)', []],
    ['DELETE AspNetUsers WHERE IsTest = 1', []],
    ['DELETE TOP (1) FROM AspNetUsers', []],
    ['DELETE u FROM AspNetUsers u JOIN Leavers l ON l.Id = u.Id', []],
    ["UPDATE u SET PasswordHash = CASE WHEN 1 = 1 THEN 'a' ELSE 'b' END FROM dbo.AspNetUsers u", []],
    [';WITH old AS (SELECT TOP 1 * FROM AspNetUsers) DELETE FROM old', []],
    ['MERGE AspNetUsers t USING Leavers s ON t.Id = s.Id WHEN MATCHED THEN DELETE;', []],
    ['DECLARE @i int = 1 WHILE @i < 3 BEGIN DELETE AspNetUsers WHERE Id = @i SET @i += 1 END', []],
    [
      'DECLARE @i int = 9\nagain:\nSET @i = @i - 1\nDELETE AspNetUsers WHERE Id = @i\nIF @i > 0 GOTO again',
      [],
    ],
    ['DECLARE @i int = 9 FETCH NEXT FROM c INTO @i DELETE AspNetUsers WHERE Id = @i', []],
    ['DECLARE @sql nvarchar(max) = dbo.Build() EXEC(@sql)', []],
    ["EXEC dbo.DisableUser 'ada'", []],
    ["IF OBJECT_ID('Old') IS NULL DROP TABLE AspNetUsers", []],
  ])('%s', async (statement, left) => {
    const result = await readScript(users + statement)
    expect(Object.keys(hashes(result))).toEqual(left)
    const heldBack = result.problems.filter((problem) => problem.startsWith('skipped a.sql:1 this row'))
    expect(heldBack).toHaveLength(2 - left.length)
    for (const problem of heldBack) expect(problem).toMatch(/a\.sql:[2-6]/)
  })

  test('a script that rolls back is refused', async () => {
    await expect(readScript(`BEGIN TRAN\n${users}ROLLBACK`)).rejects.toThrow(/a.sql:3 +undoes its changes/)
  })

  test.each([
    ['INSERT ClientIdPRestrictions (ClientId, Provider) VALUES (1, @provider)', ['b']],
    ["INSERT ClientIdPRestrictions VALUES (1, 'Google')", []],
    ['INSERT ClientIdPRestrictions (ClientId, Provider) SELECT Id, Name FROM Providers', []],
  ])('a client is held back if its restriction may be lost: %s', async (statement, left) => {
    const result = await readScript(`${client("'a'")}\n${client("'b'")}\n${statement}`)
    expect(Object.keys(scopes(result))).toEqual(left)
    expect(result.problems.join()).toContain('without them it would allow more')
  })

  test.each([
    [1, ['a', 'b']],
    [7, ['a']],
  ])(
    'a client whose number is not known is held back if a restriction of %i may be its own',
    async (id, left) => {
      const restriction = `INSERT ClientIdPRestrictions (ClientId, Provider) VALUES (${id}, 'staff')`
      const reseed = "DBCC CHECKIDENT ('Clients', RESEED, @next)"
      const result = await readScript([client("'a'"), reseed, client("'b'"), restriction].join('\n'))
      expect(Object.keys(scopes(result))).toEqual(left)
    },
  )
})

test.each([
  [
    'INSERT AspNetUsers (Id, UserName) SELECT Id, Login FROM Legacy',
    'skipped a.sql:2 AspNetUsers: this INSERT may add rows',
  ],
  ["BULK INSERT AspNetUsers FROM 'users.csv'", 'skipped a.sql:2 AspNetUsers: this BULK is not understood'],
  ["INSERT AspNetUsers (Id, UserName) VALUES ('3')", 'it has 1 values for 2 columns'],
  ["INSERT AspNetUsers (Id, UserName) VALUES ('3', NEWID())", 'UserName is made up by the database'],
  [
    "IF 1 = 0 INSERT AspNetUsers (Id, UserName) VALUES ('3', 'c')",
    'note a.sql:2 AspNetUsers: this statement does not run',
  ],
  [':r more.sql', 'note a.sql:2 reads another file'],
])('what is not imported is reported with its line: %s', async (statement, finding) => {
  const result = await readScript(users + statement)
  expect(hashes(result)).toEqual({ ada: 'old', bob: 'old' })
  expect(result.findings).toContainEqual(expect.stringContaining(finding))
})

test('a backslash is not guessed at', async () => {
  const insert = String.raw`INSERT INTO AspNetUsers (Id, UserName) VALUES ('1', 'CORP\\ada');`
  expect((await readScript(insert)).problems).toEqual([expect.stringContaining('UserName has a backslash')])
  expect((await readScript(`SET NAMES utf8;${insert}`)).users[0].username).toBe('CORP\\ada')
  expect((await readScript(`${insert}\nGO`)).users[0].username).toBe('CORP\\\\ada')
})

describe("Entity Framework's migrations", () => {
  const steps = [
    'CREATE TABLE AspNetUsers (Id varchar(450) NOT NULL, Login varchar(256) NULL, PasswordHash text NULL, Old int, CONSTRAINT PK PRIMARY KEY (Id));',
    "INSERT INTO AspNetUsers (Id, Login, PasswordHash) VALUES ('1', 'ada', 'old'),\n('2', 'bob', 'old');",
    'ALTER TABLE AspNetUsers RENAME COLUMN Login TO UserName;',
    'ALTER TABLE AspNetUsers DROP COLUMN Old;',
    "ALTER TABLE AspNetUsers ADD Team varchar(9) NOT NULL DEFAULT 'north';",
    "DELETE FROM AspNetUsers\nWHERE Id = '2';",
    "UPDATE AspNetUsers SET PasswordHash = 'new'\nWHERE Id = '1';",
    "INSERT INTO __EFMigrationsHistory (MigrationId, ProductVersion) VALUES ('m1', '3.1');",
  ]
  const isNew = "IF NOT EXISTS(SELECT * FROM __EFMigrationsHistory WHERE MigrationId = 'm1')"
  const inSqlServer = (step) =>
    step
      .replace(/ALTER.*RENAME.*/, "EXEC sp_rename N'[AspNetUsers].[Login]', N'UserName', N'COLUMN';")
      .replace(
        /^INSERT INTO Asp.*/s,
        (
          insert,
        ) => `IF EXISTS (SELECT * FROM [sys].[identity_columns] WHERE [object_id] = OBJECT_ID(N'[AspNetUsers]'))
          SET IDENTITY_INSERT [AspNetUsers] ON;\nEXEC(N'${insert.replaceAll("'", "''")}');
        IF EXISTS (SELECT * FROM [sys].[identity_columns]) SET IDENTITY_INSERT [AspNetUsers] OFF;`,
      )
      .replace(
        /^(?=.*DROP COLUMN)/,
        `DECLARE @var0 sysname;
        SELECT @var0 = [d].[name] FROM [sys].[default_constraints] [d] INNER JOIN [sys].[columns] [c] ON [d].[id] = [c].[id];
        IF @var0 IS NOT NULL EXEC(N'ALTER TABLE [AspNetUsers] DROP CONSTRAINT [' + @var0 + '];');\n`,
      )
  const wrappers = {
    'SQL Server': (step) => `${isNew}\nBEGIN\n${inSqlServer(step)}\nSELECT @@ROWCOUNT;\nEND;\nGO\n`,
    PostgreSQL: (step) => `DO $EF$\nBEGIN\n${isNew} THEN\n${step}\nEND IF;\nEND $EF$;\n`,
    MySQL: (
      step,
    ) => `DROP PROCEDURE IF EXISTS \`MigrationsScript\`;\nDELIMITER //\nCREATE PROCEDURE MigrationsScript()\nBEGIN
      ${isNew} THEN\n${step}\nEND IF;\nEND //\nDELIMITER ;\nCALL MigrationsScript();\n`,
  }

  test.each(Object.keys(wrappers))('for %s leave the last state, also when they come twice', async (name) => {
    const result = await readScript(steps.map(wrappers[name]).join('').repeat(2))
    expect(result.users).toMatchObject([
      { id: '1', username: 'ada', password: { hash: 'new' }, claims: { team: 'north' } },
    ])
    expect(result.problems).toEqual([])
  })

  test('for SQLite may rebuild a table', async () => {
    const result = await readScript(`${steps.slice(0, 2).join('')}
      CREATE TABLE "ef_temp_AspNetUsers" ("Id" TEXT NOT NULL CONSTRAINT "PK" PRIMARY KEY, "UserName" TEXT NULL, "PasswordHash" TEXT NULL);
      INSERT INTO "ef_temp_AspNetUsers" ("Id", "UserName", "PasswordHash") SELECT "Id", "Login", "PasswordHash" FROM "AspNetUsers";
      PRAGMA foreign_keys = 0;\nDROP TABLE "AspNetUsers";\nALTER TABLE "ef_temp_AspNetUsers" RENAME TO "AspNetUsers";`)
    expect(hashes(result)).toEqual({ ada: 'old', bob: 'old' })
  })
})

describe('what a script undoes or leaves out does not arrive', () => {
  const eve = "INSERT INTO AspNetUsers (Id, UserName, PasswordHash) VALUES ('3', 'eve', 'old');"
  const handled = (error) =>
    `BEGIN TRY BEGIN TRAN ${users} ${error} ${eve} COMMIT END TRY BEGIN CATCH ROLLBACK END CATCH`

  test.each([
    [`${users}SET NOEXEC ON\n${eve}\nGO\nSET NOEXEC OFF\nDELETE AspNetUsers WHERE Id = '2'`, ['ada']],
    [`${users}SET PARSEONLY ON\nGO\n${eve}`, ['ada', 'bob']],
    [handled("RAISERROR('a dry run', 16, 1)"), []],
    [handled("RAISERROR('half way', 0, 1) WITH NOWAIT"), ['ada', 'bob', 'eve']],
    [handled("IF @@ROWCOUNT = 0 RAISERROR('none', 16, 1)"), ['ada', 'bob', 'eve']],
    [`DO $$ BEGIN ${eve} RAISE EXCEPTION 'a dry run'; END $$;`, []],
    [`${users}CREATE VIEW v AS SELECT * FROM AspNetUsers\nGO\nDELETE FROM v WHERE Id = '2'`, []],
    [`${users}EXEC sp_MSforeachtable 'ALTER TABLE ? NOCHECK CONSTRAINT ALL; DELETE FROM ?'`, []],
    [`${users}EXEC('ALTER TABLE ' + @name + ' NOCHECK CONSTRAINT ALL; DELETE AspNetUsers')`, []],
    [
      `${users}EXEC('ALTER TABLE ' + @name + ' ADD FOREIGN KEY (A) REFERENCES B ON DELETE CASCADE')`,
      ['ada', 'bob'],
    ],
    [
      `CREATE TEMP TABLE AspNetUsers (Id text, UserName text, PasswordHash text); ${eve} ${client("'a'")};`,
      [],
    ],
    [`SET NAMES utf8; SET autocommit = 0; ${eve} COMMIT;`, ['eve']],
    [`SET NAMES utf8; SET autocommit = 0; ${eve} UNLOCK TABLES;`, ['eve']],
    [`SET NAMES utf8; ${eve} UPDATE AspNetUsers SET UserName = "id";`, []],
    [`BEGIN TRAN BEGIN TRAN ${users} COMMIT COMMIT`, ['ada', 'bob']],
    [`SET NAMES utf8; ${eve} UPDATE LOW_PRIORITY AspNetUsers SET UserName = 'gone';`, ['gone']],
    [
      `CREATE TABLE public.formats (\n  delimiter text,\n  id int);\nCREATE FUNCTION f() RETURNS int AS $$ SELECT 1 $$;\n${eve}`,
      ['eve'],
    ],
  ])('%s', async (script, names) => {
    expect(Object.keys(hashes(await readScript(script)))).toEqual(names)
  })

  test.each(['SET NAMES utf8; SET autocommit = 0;', 'SET IMPLICIT_TRANSACTIONS ON\nGO'])(
    'after %j, rows need a COMMIT',
    async (setting) => {
      await expect(readScript(`${setting}\n${eve}`)).rejects.toThrow(/has no COMMIT/)
    },
  )

  test.each(['TRUNCATE TABLE Clients', "DELETE Clients DBCC CHECKIDENT ('[dbo].[Clients]', RESEED, 0)"])(
    'numbering starts again after %s',
    async (statement) => {
      const result =
        await readScript(`${client("'old'")}\nGO\n${statement}\n${client("'a'")}\n${client("'b'")}
        INSERT ClientScopes (ClientId, Scope) VALUES (2, 'admin')`)
      expect(scopes(result)).toEqual({ a: undefined, b: ['admin'] })
    },
  )

  test('an inner COMMIT stores nothing', async () => {
    const script = `BEGIN TRAN BEGIN TRAN ${users} COMMIT IF @@TRANCOUNT > 0 ROLLBACK`
    await expect(readScript(script)).rejects.toThrow(/undoes its changes/)
  })

  test.each([
    'WITH p AS (SELECT Name FROM Providers) INSERT INTO ClientIdPRestrictions (ClientId, Provider) SELECT 1, Name FROM p',
    "INSERT TOP (1) INTO ClientIdPRestrictions (ClientId, Provider) VALUES (1, 'staff')",
    "INSERT OR ABORT INTO ClientIdPRestrictions (ClientId, Provider) VALUES (1, 'staff')",
  ])('a client is held back with the restrictions of %s', async (statement) => {
    const result = await readScript(`${client("'a'")};\n${statement};`)
    expect(scopes(result)).toEqual({})
    expect(result.problems.join('\n')).toMatch(/a.sql:2 ClientIdPRestrictions: this \w+ is not understood/)
  })
})

describe('settings and forms that change what a statement does', () => {
  const mySql = `SET NAMES utf8; ${users.replace('[AspNetUsers]', 'INTO AspNetUsers')};`
  const purge = 'DELETE AspNetUsers WHERE Email = NULL'
  const long = 'x'.repeat(31)

  test.each([
    [`${users}SET NOCOUNT ON SET ANSI_NULLS OFF ${purge} AND Id = '1'`, ['bob']],
    [`${users}SET QUOTED_IDENTIFIER, ANSI_NULLS OFF DELETE AspNetUsers WHERE Email <> 'b@x.org'`, ['bob']],
    [`${users}SET ANSI_NULLS OFF\nGO\nCREATE PROC P AS ${purge}\nGO\nSET ANSI_NULLS ON EXEC P`, []],
    [`${users}DECLARE @h varchar = 'new' UPDATE AspNetUsers SET PasswordHash = @h WHERE Id = '1'`, ['bob']],
    [`${users}UPDATE AspNetUsers SET PasswordHash = CAST('${long}' AS nvarchar) WHERE Id = '1'`, ['bob']],
    [`${users}GO\nUPDATE AspNetUsers SET PasswordHash = PasswordHash + 'x'\nGO 2`, []],
  ])('hold rows back: %s', async (script, names) => {
    const result = await readScript(script)
    expect(Object.keys(hashes(result))).toEqual(names)
    expect(result.problems).toContainEqual(expect.stringMatching(/^skipped a.sql:1 this row .*a.sql:[2-6]/))
  })

  test.each([
    [`${users}SET ANSI_NULLS OFF SET ANSI_NULLS ON ${purge}`, ['ada', 'bob']],
    [`${users}ALTER DATABASE [Id] SET ANSI_NULLS OFF\nGO\n${purge}`, ['ada', 'bob']],
    [
      `${users}UPDATE AspNetUsers SET PasswordHash = CAST('new' AS varchar) + CAST('${long}' AS varchar(max))`,
      ['ada', 'bob'],
    ],
    [`${users}GO 1\nPRINT 'again'\nGO 5`, ['ada', 'bob']],
    [`${users}/*! DROP TABLE AspNetUsers */`, ['ada', 'bob']],
    [`${mySql} ${client("'a'")}; /*! DROP TABLE AspNetUsers */;`, []],
    [
      `${mySql} /*!50000 ALTER TABLE AspNetUsers DROP UserName, RENAME COLUMN Email TO UserName */; DELETE FROM AspNetUsers WHERE Id = '1';`,
      ['b@x.org'],
    ],
    [`${mySql} /*!50001 CREATE TABLE v (Id int) */; /*!50001 DROP TABLE IF EXISTS v*/;`, ['ada', 'bob']],
  ])('or are followed: %s', async (script, names) => {
    expect(Object.keys(hashes(await readScript(script)))).toEqual(names)
  })

  test.each([
    `SELECT pg_catalog.setval('public."Clients_Id_seq"', 6, true);`,
    `SELECT setval('clients_id_seq'::regclass, 7, false);`,
    `SELECT setval(pg_get_serial_sequence('"Clients"', 'Id'), COUNT(*) * 0 + 6) FROM "Clients";`,
    `DO $$ BEGIN PERFORM setval('"Clients_Id_seq"', 6); END $$;`,
    'ALTER SEQUENCE "Clients_Id_seq" RESTART WITH 7;',
    'ALTER TABLE "Clients" ALTER COLUMN "Id" RESTART WITH 7;',
    'ALTER TABLE `Clients` AUTO_INCREMENT = 7;',
  ])('the next id is the one of %s', async (statement) => {
    const rest = `${statement} ${client("'b'")}; INSERT INTO ClientScopes (ClientId, Scope) VALUES (7, 'api');`
    expect(scopes(await readScript(`${client("'a'")}; ${rest}`))).toEqual({ a: undefined, b: ['api'] })
    expect(scopes(await readScript(rest))).toEqual({ b: ['api'] })
  })

  test('a next id that is not known joins no row by its number', async () => {
    const result = await readScript(`SELECT setval('"Clients_Id_seq"', other()); ${client("'a'")};
      INSERT INTO ClientScopes (ClientId, Scope) VALUES (1, 'admin');`)
    expect(scopes(result)).toEqual({ a: undefined })
    expect(result.problems.join('\n')).toMatch(/dropped a.sql:2 .* is the Id of no row of Clients/)
  })
})
