import { describe, expect, test } from 'vitest'
import { refusalOf } from '../../support/import-sources.js'
import { changing, config, make, read } from './code.js'

describe('what cannot be worked out holds back its own entry, with its line', () => {
  test.each([
    ['an unknown value', 'a.ClientName = Vault.Read("hunter2");'],
    ['an unknown constant', 'a.AllowedScopes.Add(Other.Scope);'],
    [
      'an unknown part of a secret',
      'a.ClientSecrets.Add(new Secret("hunter2".Sha256(), DateTime.Now.AddYears(1)));',
    ],
    ['a time after the start', 'a.ClientSecrets.First().Expiration = DateTime.UtcNow.AddDays(9);'],
    ['an unknown helper', 'Defaults.Apply(a);'],
    ['an unknown extension method', 'a.WithDefaults("hunter2");'],
    ['an unknown helper for one of its lists', 'server.AddScopes(a.AllowedScopes);'],
    ['a property that IdentityServer4 lacks', 'a.RequireDPoP = true;'],
    ['a list that IdentityServer4 lacks', 'a.Audiences.Add("x");'],
    ['an assignment that may not happen', 'if (Flags.On) a.RequireConsent = true;'],
    ['an addition that may not happen', 'if (Flags.On) { } else a.AllowedScopes.Add("x");'],
    ['a removal that may not happen', 'if (Flags.On) list.Remove(a);'],
    ['a loop over an unknown list', 'foreach (var uri in Other.Uris) a.RedirectUris.Add(uri);'],
    ['a loop of unknown length', 'for (var i = 0; i < Other.Count; i++) a.AccessTokenLifetime++;'],
    ['a variable that may have changed', 'var n = 1; if (Flags.On) n = 2; a.AccessTokenLifetime = n;'],
    ['an alias that may be it', 'var x = Flags.On ? a : null; x.Enabled = false;'],
    ['a list that may be its own', 'var x = Flags.On ? a.AllowedScopes : null; x.Clear();'],
    ['a helper that may return early', 'void F() { if (Flags.On) return; a.Enabled = false; } F();'],
    [
      'a round that may be cut short',
      'foreach (var c in new[] { a }) { if (Flags.On) continue; c.Enabled = false; }',
    ],
    [
      'a round that may not come',
      'foreach (var c in list.ToArray().Prepend(null)) { if (c == a) a.Enabled = false; else if (Flags.On) break; }',
    ],
    ['an unknown switch', 'switch (Flags.Mode) { case 1: a.Enabled = false; break; default: break; }'],
    ['a short circuit', 'var x = Flags.On && (a.Enabled = false);'],
    ['a callback in a list', 'server.Run(new List<Action> { () => a.Enabled = false });'],
    ['a callback in options', 'server.Run(new Events { OnStart = () => a.Enabled = false });'],
    ['a callback for a constructor', 'new Lazy<bool>(() => a.Enabled = false);'],
    [
      'a delegate that may be set',
      'Action f = null; if (Flags.On) f = () => a.Enabled = false; f?.Invoke();',
    ],
    ['a chain of delegates', 'Action f = () => { }; f += () => a.Enabled = false; f();'],
    ['a handler that may run', 'try { if (Flags.On) throw new Exception(); } catch { a.Enabled = false; }'],
    [
      'an array that is overwritten',
      'var x = new[] { "x" }; Other.Scopes.CopyTo(x, 0); a.AllowedScopes = x;',
    ],
    ['a callback', 'server.OnStart(() => a.Enabled = false);'],
    ['an out argument', 'var n = 1; Other.Read(out n); a.AccessTokenLifetime = n;'],
    ['reflection', 'typeof(Client).GetProperty("Enabled").SetValue(a, false);'],
    ['a place where other code finds it', 'Other.Current = a;'],
    ['a hole that the grammar misses', 'a.ClientName = $$"""{{{1}}}""";'],
    ['an unknown key', 'a.Properties[Other.Key] = "1";'],
    ['endless recursion', 'int F(int n) => F(n + 1); a.AccessTokenLifetime = F(0);'],
    ['a text past the limit', 'var s = "hunter2"; for (var i = 0; i < 40; i++) s += s; a.ClientName = s;'],
    ['a number past the limit', 'var n = 2; for (var i = 0; i < 40; i++) n *= n; a.AccessTokenLifetime = n;'],
  ])('%s', async (_, statements) => {
    const { ids, held, told } = await read(changing(statements))
    expect(ids).toEqual(['b'])
    expect(held).toEqual([expect.stringMatching(/^Config.cs:3 client "a": .* cannot be worked out: /)])
    expect(told.join()).not.toContain('hunter2')
  })

  test.each([
    'if (Flags.On) list.Add(Make("c"));',
    'list.Add(Flags.On ? Make("c") : null);',
    'list.AddRange(new[] { Make("c") }.Where(c => Flags.Allows(c.ClientId)));',
    'list.AddRange(Other.Names.Select(name => Make(name)));',
    'list.AddRange(Other.Load());',
    'list.Add(new OtherClient("c"));',
    'list.Add(new Half());',
  ])('so does an entry that may be in the list: %s', async (statements) => {
    const { ids, held } = await read(changing(statements, 'class Half : OtherClient { }'))
    expect(ids).toEqual(['a', 'b'])
    expect(held).toEqual([expect.stringMatching(/^Config.cs:3 client.*cannot be worked out/)])
  })

  test.each([
    'Other.Adjust(list);',
    'list.First(c => c.ClientId == Other.Id).Enabled = false;',
    'goto end; end: ;',
    'if (Flags.On) return null;',
  ])('and all entries are held back if any may be meant: %s', async (statements) => {
    const { ids, held } = await read(changing(statements))
    expect(ids).toEqual([])
    expect(held).toEqual([expect.stringContaining('client "a"'), expect.stringContaining('client "b"')])
  })
})

test.each([
  'if (Flags.On) throw new Exception();',
  'if (Flags.On) Console.WriteLine(a);',
  'server.Logger.LogInformation("{Clients}", list);',
  'var unused = Other.Read(a.ClientId, list.Count);',
  'try { server.Start(); } catch (Exception) { throw; }',
])('unknown code that changes no entry holds back none: %s', async (statements) => {
  expect(await read(changing(statements))).toMatchObject({ ids: ['a', 'b'], told: [] })
})

test('a static list is held back if a method that nobody here calls would change it', async () => {
  const { ids, held } = await read(
    config(`public static List<Client> All = new() { Make("a"), Make("b") };
    public static void Lock() => All[0].Enabled = false;
    public static Client Find(string id) => All.FirstOrDefault(c => c.ClientId == id); ${make}`),
  )
  expect(ids).toEqual(['b'])
  expect(held).toEqual([
    expect.stringContaining('client "a": Enabled cannot be worked out: it is not known whether Lock runs'),
  ])
})

test('and so is an entry that copies from a list which such a method would fill', async () => {
  const { ids, held } = await read(
    config(`static readonly List<string> Scopes = new(); public static void Allow(string scope) => Scopes.Add(scope);
    public static Client[] All() { var a = Make("a"); a.AllowedScopes = Scopes.ToList(); return new[] { a, Make("b") }; } ${make}`),
  )
  expect(ids).toEqual(['b'])
  expect(held).toEqual([expect.stringContaining('client "a": AllowedScopes[0] cannot be worked out')])
})

test('a property of the class that makes the entries may be set by whoever makes that', async () => {
  const code = config(
    `public class Seed { public string Id { get; set; } = "dev"; public Client[] All => new[] { Make(Id) }; } ${make}`,
  )
  expect((await read(code)).held).toEqual([expect.stringContaining('the setting "Seed:Id" is not given')])
})

test('code that uses a list without registering it is pointed out', async () => {
  const { ids, told } = await read(
    changing('', 'static void Load(IStore store) => store.Take(Get(null, null));'),
  )
  expect(ids).toEqual(['a', 'b'])
  expect(told).toEqual([
    expect.stringMatching(
      /^assumed Config.cs:2 Get is imported as it stands. Check that the code at Config.cs:5/,
    ),
  ])
})

test('a static field does not keep its first value if other code sets it', async () => {
  const code = config(`public static string Id = "dev"; public static void Use(string id) { Id = id; }
    public static Client[] All => new[] { Make(Id) }; ${make}`)
  expect((await read(code)).held).toEqual([expect.stringContaining('the setting "Config:Id" is not given')])
  expect((await read(code, { 'Config:Id': 'live' })).ids).toEqual(['live'])
})

test('an initialiser does not see a static field below it, as in .NET', async () => {
  const { held } = await read(
    config(`public static Client[] All = { Make("a" + Suffix) }; static string Suffix = "x"; ${make}`),
  )
  expect(held).toEqual([expect.stringContaining('Suffix is read before it is initialised')])
})

describe('#if', () => {
  const code = changing(
    '\n#if DEBUG\na.AccessTokenLifetime = 9;\n#elif STAGING && !false\nlist.Add(Make("c"));\n#endif\n',
  )

  test('holds back the entries that differ between builds', async () => {
    const { ids, held, told } = await read(code)
    expect(ids).toEqual(['b'])
    expect(held).toEqual([
      expect.stringMatching(/^Config.cs:4 client "a": it depends on #if DEBUG/),
      expect.stringContaining('client "c"'),
    ])
    expect(told.at(-1)).toMatch(/: --set DEBUG=\.\.\. --set STAGING=\.\.\.$/)
  })

  test('follows --set and #define', async () => {
    expect((await read(code, { DEBUG: 'true' })).clients.a.accessTokenLifetime).toBe(9)
    expect((await read(`#define STAGING\n${code}`, { DEBUG: 'false' })).ids).toEqual(['a', 'b', 'c'])
  })

  test('has a limit on open symbols', async () => {
    const refusal = await refusalOf({ 'A.cs': changing('\n#if A || B || C || D || E\n#endif\n') })
    expect(refusal).toContain('A.cs:4  #if has more than the limit of 4 open symbols')
  })
})

test('a set that ignores case finds and removes other spellings', async () => {
  const { ids } = await read(
    changing(`var retired = new HashSet<string>(StringComparer.OrdinalIgnoreCase) { "A", "B", "b" };
      retired.Remove("b"); list.RemoveAll(c => retired.Contains(c.ClientId));`),
  )
  expect(ids).toEqual(['b'])
})

describe('the finer points of the language', () => {
  const members = `struct Box { public string Name; } record struct Pair(string Name); record Row(string Id, int Size);
    static void Rename(Box box) { box.Name = "wrong"; } static void Mend(ref Box box) { box.Name = "right"; }
    class Base { public string Name() => "base"; public virtual string Own() => "right"; public string Ask() => Own(); public string Tag = "base"; }
    class Derived : Base { public new string Name() => "derived"; public new string Own() => "wrong"; }
    class Tagged : Base { public new string Tag = "derived"; }
    class Key { public override bool Equals(object other) => true; }
    static string Pick(object value) => "right"; static string Pick(string value) => "wrong";
    static string Take(Base value) => "right"; static string Take(Derived value) => "wrong";
    class Closer(Client client, string text) : IDisposable { public void Dispose() { client.ClientName += text; } }`

  test.each([
    'var x = new Box { Name = "right" }; var y = x; y.Name = "wrong"; Rename(x); a.ClientName = x.Name;',
    'var x = new Pair("right"); var all = new List<Pair> { x }; x.Name = "wrong"; a.ClientName = all[0].Name;',
    'var x = new Box(); Mend(ref x); a.ClientName = x.Name;',
    'var x = (Name: "right", 1); var y = x; y.Name = "wrong"; a.ClientName = x.Name;',
    'var x = (Name: "wrong", 1); var y = x; y.Item1 = "right"; a.ClientName = y.Name;',
    'a.ClientName = new Derived().Ask();',
    'a.ClientName = Pick((object)"x");',
    'object x = "x"; a.ClientName = Pick(x);',
    'a.ClientName = Take(new Derived() as Base);',
    'foreach (var row in new[] { new Row("right", 1), new Row("right", 1) }.Distinct()) a.ClientName += row.Id;',
    'foreach (var row in new HashSet<(string, int)> { ("ri", 1), ("ri", 1), ("ght", 1) }) a.ClientName += row.Item1;',
    'using (new Closer(a, "ght")) { a.ClientName = "ri"; }',
    'using (var x = new Closer(a, "ght")) a.ClientName = "ri";',
    'using var x = new Closer(a, "t"); using var y = new Closer(a, "gh"); a.ClientName = "ri";',
  ])('are followed: %s', async (statements) => {
    const { clients, held } = await read(changing(statements, members))
    expect(held).toEqual([])
    expect(Object.values(clients.a)).toContain('right')
  })

  test.each([
    'Base x = new Derived(); a.ClientName = x.Name();',
    'Base x = new Tagged(); a.ClientName = x.Tag;',
    'a.ClientName = Pick((IComparable)"x");',
    'a.AccessTokenLifetime = new[] { new Key(), new Key() }.Distinct().Count();',
    'using (Flags.On ? new Closer(a, "x") : null) { }',
  ])('or hold back their entry: %s', async (statements) => {
    const { ids, held } = await read(changing(statements, members))
    expect(ids).toEqual(['b'])
    expect(held).toEqual([expect.stringMatching(/^Config.cs:\d+ client "a": .* cannot be worked out: /)])
  })

  test('a ref local holds back the entries of its method', async () => {
    const { ids, held } = await read(
      changing('var n = 1; ref int r = ref n; n = 2; r = 3; a.AccessTokenLifetime = n;'),
    )
    expect(ids).toEqual([])
    expect(held.join()).toMatch(/Config.cs:3 .*this ref expression is not worked out/)
  })
})
