CREATE TABLE migrations (version integer primary key, applied_at bigint not null);
INSERT INTO migrations VALUES (1, 1796126400000);
INSERT INTO migrations VALUES (2, 1796126400000);
INSERT INTO migrations VALUES (3, 1796126400000);
INSERT INTO migrations VALUES (4, 1796126400000);
INSERT INTO migrations VALUES (5, 1796126400000);
INSERT INTO migrations VALUES (6, 1796126400000);
INSERT INTO migrations VALUES (7, 1796126400000);
INSERT INTO migrations VALUES (8, 1796126400000);
INSERT INTO migrations VALUES (9, 1796126400000);
INSERT INTO migrations VALUES (10, 1796126400000);
INSERT INTO migrations VALUES (11, 1796126400000);
CREATE TABLE installation (
  id integer primary key check (id = 1),
  master_key_fingerprint text not null
, sealed_hash_keys text);
INSERT INTO installation VALUES (1, 'qe9lJfY-vLqdR5It28kJWc2zW3SCI08f5NKJw4QMGDo', null);
CREATE TABLE change_counter (
  id integer primary key check (id = 1),
  last bigint not null,
  longest_token_lifetime bigint not null,
  older_tokens_expire_at bigint not null
);
INSERT INTO change_counter VALUES (1, 21, 3600000, 1796130000000);
CREATE TABLE changes (
  position bigint primary key,
  change text not null,
  expires_at bigint not null
);
INSERT INTO changes VALUES (1, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (2, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (3, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (4, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (5, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (6, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (7, '{"kind":"registry"}', 1796126700000);
INSERT INTO changes VALUES (8, '{"kind":"keys"}', 1796130300000);
INSERT INTO changes VALUES (9, '{"kind":"registry"}', 1796130300000);
INSERT INTO changes VALUES (10, '{"kind":"registry"}', 1796130300000);
INSERT INTO changes VALUES (11, '{"kind":"registry"}', 1796130300000);
INSERT INTO changes VALUES (12, '{"kind":"registry"}', 1796130300000);
INSERT INTO changes VALUES (13, '{"kind":"registry"}', 1796130300000);
INSERT INTO changes VALUES (14, '{"kind":"api_key","id":"9a31e1b17f24c31d","version":2,"scopes":["products.read"]}', 1796130300000);
INSERT INTO changes VALUES (15, '{"kind":"token","id":"FBAED67AC29E45708DCFE0602B0AD49E","audiences":["products","billing"]}', 1796130300000);
INSERT INTO changes VALUES (16, '{"kind":"user","id":"u-di","version":2}', 1796130300000);
INSERT INTO changes VALUES (17, '{"kind":"session","id":"25CC1CE6AD99418894A17A29120D30B3"}', 1796130300000);
INSERT INTO changes VALUES (18, '{"kind":"grant","id":"97E868C06FD24AB0A16868461E47C110","scopes":["openid","profile","products.read","offline_access"]}', 1796130300000);
INSERT INTO changes VALUES (19, '{"kind":"user","id":"u-flo","version":2}', 1796130300000);
INSERT INTO changes VALUES (20, '{"kind":"keys"}', 1796130300000);
INSERT INTO changes VALUES (21, '{"kind":"session","id":"6AE531952ADC4776845AB18A2526244C"}', 1796130300000);
CREATE INDEX changes_by_expiry on changes (expires_at);
CREATE TABLE signing_keys (
  kid text primary key,
  algorithm text not null,
  sealed_private_key text not null,
  created_at bigint not null,
  signs_from bigint not null,
  published_until bigint
);
INSERT INTO signing_keys VALUES ('8DE7279F1150468287C1EAD5EF587863', 'ES256', 'we1NWQ3PiE4o95yBfO4iZ7EfF288JDa0ABKNPDZA_Eb5Arwk4mdq1bp264B8sFIqV8MbxNsbCDb_miCAtG1XwdaIGV760VRVzVENcBxxxCgvYuv3cbhjFVaOldnYJ5Q6Wh_azlLqdqMTAcYiC3pmUpYbLs3pOG5n8UpznF5p2Lq9Lzfk5ajaJW2sfijg6mqLCwgWI-I_D39KQq4sRSb1k2GtuOBBKQgVeF0yE1MBkeXzapUcW69hGnrXo0x1SkFCJ9SOdgJtFOotiE_b32qzcy6KaSKPK_hpAXYtOzB3p469d1__gizwzWfuQkFhddw2IStBrlt5yzWc3mhhnQGJLMTVebqNxPRZkQ9SS8A', 1796126400000, 1796126400000, null);
INSERT INTO signing_keys VALUES ('OLD', 'RS256', '-roBEv3hSfhhDH2K7nVCQPycBoVbMRpKPG7c4toB_ITVaGNOY9c3_qu4EG92uKFQjQYPkPqqcIJD4k0jTEtsJBXRo6mvZQWoWpmIDKoSetEmEvBhf3pyJQpgXgMujJjmp6grHHwNOgtaelxuSH84cFyQWcC6PHcWPaRbPGXg6b6jJysL2J2jyRjy6BuPzmCce3hh4uacYGWythknOlkL0c1kHfHSxPbwxTvG_PhKW_T9qrz4MRq4tBP-qF_fG869aizs3oYInTjflGfPTeGKm1QxsLO5DV1yQvhMUGYDsitJn8F0A0gYxTQYVaZ-aS5bpGBx-qmtN5FXuOXnJC2LT_4J64V3PNzww7dFvIkLaXLPvKpAoqlAnCSB11VMVBrselXEPUwd-4YiCO67uE53OkjcFpAjR2YsYYxKsuniwqra9L9Kowa2yVtPX8IZjuRWXntwGv8cN44D4CGdHMSBRtyQCM8SbPeK9UoZLp3C6q3dLkbQzhURIMYvB4FowElj3G7m2LAEG468Q4Eeehddkmij26wxkodh6mMKnt3YcaJuqbPAoCKA6R_J_Sr0f6UkB5Oaq0rI4L___luvXsgdYRleTDmbiqMyIOFNB-5Y4bjJlTrsgvwQB1njuscgvFsoHtB_h0Zfx44AuN-NAj_BUanlrMEy6MkakbeVBHSSJUN6JTX0_1DS3QD_nFA4JIRrh2pQNsfsqFVsJzlbiiFEQZw5rmToohWDte-Y-QlJ0cpgtupPAdoxEuGGFBy2sFp03EK2HkOTuFsAIsYPnRjOXMvXAU19PZrI7jodXGuW17-NceBEnjSCsK10NAnZH55kPYBF9tzlh-YG44biD5HawM4zM_0rHOzE72hzmr9B05Fasp4Rk0S_K2Y7IKJe-Z9CVbZ_x3ihasAVnbf-ctp4i3Sqm5UXs5ropKUfhoMrNgfNxByIS6lMtCKbm9AqjB6t9h9J90i9ePJ31wVl0UMXqOPOy9HDM_5ZXoKaClbJC9uayrhKh36yf0vF1CS88QNZj9RRdXGu0S_5t0mgCqa8Fh-3_4dn6SLhxnJQSYU-OQrx99R5iZUVCtWixrxp7TUPLEoFAgKC2tKuGC9_JXSYCdRzKSFfYBG4yeL1-ejwlVf_t4Q2YRdoqo74-7krZHPYvXsFDUTZfcHH4Ta88PP8-_JyQIamVEz7932b-YPwdWrVJEmKclEQYRlu095dBGKn4-bDUwoAgPq8PPNAb0HvayMArkBuTXhGH9BW7SUs1zdpDSCucntj0GLZrVfD72HiiPUUN-QV_sCv8m3JP4r2YHK7RkDFDqke0k5Im-xEYIYcdm6OeeLGyHoy47b6zqWWsUgDvowDo7RL6-kq_vAfWCZmcsQi3fyEypmEgjf8YoO3qd9UEh8svYDh_HyEjoQkekDoieEbQOd1BEDXqyoSLKANtVUUxvJdBoaYRTdVklOgPyy2w_rieUyT9cWnwfzlmx9GfA5DDNMb_sfInjlaPxwDffYAonY9eZNnT92e7HiV3hW4QLzhSMWsJvIZP6yV9LLQq5Np6OQAWh138rrgnrR1iPZY57DMtFmepT057D4JEArYMg5ZyFBtdN3pqcVVk8-pex5xFljZod7wphSM4jOI3oDzWrUPVMfuV80wBXgNTNOzcz481cVq-cLMG0FcEgYnh9EwtjM9ygZeB9MentuwGycmrRt_6Xzbv6gbOLRyaCde0OCBX2-hQZsBitTCsUskkUSjgqGYNpz9zJ9b_lcyiXp9b39WBG__LjqOSqJjpbevEr2cugaNc1tqd_OdoiL8fHHEZCVKnwUo1ER6qjzIz_2vNYKmo_0pbcpqeeMG_ai1t4cXEjptdoLxXlDDUAq2GxjeuB2RDGPGEDOB-3L6H2DMAXA8xg6zz3_o6TEFCT5nkAY3HrFMZF8Z2WQb_JBpfHHdrx19Apwd8y4abjxJfEswrPx8DChanhtM7TUgYlKHyTop4fmqxsZjY_PoDHMCNiYrQDhWI1VwNWgMjQV7tjhXyD2GyB9L79u2vWggmz33t03CdhuqU8piseSo3_1B_qUTZyUYbB_XhJ_gM3K-8_le-bDJpG5vXUzUJZYrs52ECKsvnh-ku4KMk9CilBFx1vt-KDn70xNu64iBA3vYlVtdsvm44F3ksb9gYHDjEnMZ6-TK_WsITwISRf4An7CFsYMEJ1ADsLfz3ej-e-89WioRkKejJCCSJNSPJBqJbkQx-dd7eZyBluiCpg5HC2pDHFXMzG-Ny2_WZ678QH3TKsM-ObZupW0V0xX3-uZO5m_yfx9HAv_R8-jP9F4bumNY2Q', 1796126400000, 1796126400000, null);
CREATE TABLE definitions (
  kind text not null,
  name text not null,
  document text not null,
  primary key (kind, name)
);
INSERT INTO definitions VALUES ('identityResources', 'branch', '{"name":"branch","enabled":true,"showInDiscoveryDocument":true,"userClaims":["branch"],"properties":{},"required":false,"emphasize":false}');
INSERT INTO definitions VALUES ('apiScopes', 'stock.read', '{"name":"stock.read","enabled":true,"showInDiscoveryDocument":true,"userClaims":[],"properties":{},"required":false,"emphasize":false,"roles":["Counter"]}');
INSERT INTO definitions VALUES ('apiResources', 'stock', '{"name":"stock","enabled":true,"showInDiscoveryDocument":true,"userClaims":[],"properties":{},"scopes":["stock.read"],"apiSecrets":[{"hash":"uuiQahKB2Wa4SKkclmGIqAmlDRQ8Rm6n1B0rvehhPnE="}],"allowedAccessTokenSigningAlgorithms":[]}');
INSERT INTO definitions VALUES ('roles', 'Clerk', '{"name":"Clerk","claims":{},"includes":["Editor"],"requireSecondFactor":false}');
INSERT INTO definitions VALUES ('clients', 'till', '{"clientId":"till","enabled":true,"protocolType":"oidc","properties":{},"clientSecrets":[{"hash":"8AZQnLY0dvsfBX/Sowf469+DlQPwVeWHBR7T9O572XA="}],"requireClientSecret":true,"allowedGrantTypes":["client_credentials"],"allowedScopes":["stock.read"],"allowedCorsOrigins":[],"requireDPoP":false,"certificateBoundAccessTokens":false,"tokenExchangeAudiences":[],"redirectUris":[],"requirePkce":true,"allowPlainTextPkce":false,"allowAccessTokensViaBrowser":false,"requireRequestObject":false,"requirePushedAuthorization":false,"enableLocalLogin":true,"identityProviderRestrictions":[],"requireSecondFactor":false,"allowedProviderTokens":[],"allowedProviderExchange":[],"authorizationCodeLifetime":300,"requireConsent":false,"allowRememberConsent":true,"deviceCodeLifetime":300,"userCodeType":"numeric","postLogoutRedirectUris":[],"frontChannelLogoutSessionRequired":true,"backChannelLogoutSessionRequired":true,"accessTokenType":"jwt","accessTokenLifetime":3600,"includeJwtId":true,"claims":{},"clientClaimsPrefix":"client_","alwaysSendClientClaims":false,"identityTokenLifetime":300,"allowedIdentityTokenSigningAlgorithms":[],"alwaysIncludeUserClaimsInIdToken":false,"allowOfflineAccess":false,"refreshTokenUsage":"oneTimeOnly","refreshTokenExpiration":"absolute","absoluteRefreshTokenLifetime":2592000,"slidingRefreshTokenLifetime":1296000,"refreshTokenGrace":0,"updateAccessTokenClaimsOnRefresh":false}');
CREATE TABLE client_states (
  client_id text primary key,
  version integer not null,
  in_config integer not null
);
INSERT INTO client_states VALUES ('web', 1, 1);
INSERT INTO client_states VALUES ('asking', 1, 1);
INSERT INTO client_states VALUES ('told', 1, 1);
INSERT INTO client_states VALUES ('app', 1, 1);
INSERT INTO client_states VALUES ('tv', 1, 1);
INSERT INTO client_states VALUES ('ops', 1, 1);
INSERT INTO client_states VALUES ('orders', 1, 1);
CREATE TABLE users (
  id text primary key,
  username text not null,
  normalized_username text not null unique,
  email text,
  normalized_email text,
  email_confirmed integer not null,
  password_hash text,
  claims text not null,
  from_providers text not null,
  is_hosted integer not null,
  disabled integer not null,
  version integer not null,
  created_at bigint not null
);
INSERT INTO users VALUES ('u-ada', 'ada', 'ada', 'ada@example.com', 'ada@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$1M18mx4Huh2fp7jWthghlg$kXln0aZjjoAx2lY+pVl7g1VPxViSk7+VGulLM/RN6z8', '{"name":"Ada Ørsted"}', '{"github":{"roles":[],"claims":{"name":"mia","picture":"https://avatars.example/1"}}}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-bo', 'bo', 'bo', 'bo@example.com', 'bo@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$mQhd3usVcq+pykzQrgWMRA$kY/6kIrg12hmNfuJijB7VCpYLsZy/ix2lrSSq6O1qSM', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-cy', 'cy', 'cy', 'cy@example.com', 'cy@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$L8glBSVQeVZw4fcnD/HxgA$/j+RKx4AYvOUCCtbqZEavgm9rF5b18jwybPF1GbALGc', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-di', 'di', 'di', 'di@example.com', 'di@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$nKEpI1M6V+8Qu7Kavb7ocg$IbdwFc2a/uL93gp7L6/m4NrigbUkpJMiQg1sr82APgs', '{}', '{}', 0, 1, 2, 1796126400000);
INSERT INTO users VALUES ('u-ed', 'ed', 'ed', 'ed@example.com', 'ed@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$r8RQN+xT0mkKkwFKXYq91A$SaIdhAIZ5jk2GMvfwIb9vQDm9ZC1yXvZJa5rsWjrVvk', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-mia', 'mia', 'mia', 'mia@old.example', 'mia@old.example', 1, 'AQAAAAEAAABkAAAAEDWCO3FaTa9EITf/QomIS/TiQ4YoAdqNIdVXglnJD2v64gmNndSZT7qAqu3ofc/7ew==', '{}', '{}', 0, 0, 1, 1796126400000);
CREATE TABLE user_roles (
  user_id text not null references users (id) on delete cascade,
  role text not null,
  primary key (user_id, role)
);
INSERT INTO user_roles VALUES ('u-ada', 'Editor');
CREATE INDEX user_roles_by_role on user_roles (role);
CREATE TABLE seeded_users (
  normalized_username text primary key
);
INSERT INTO seeded_users VALUES ('ada');
INSERT INTO seeded_users VALUES ('bo');
INSERT INTO seeded_users VALUES ('cy');
INSERT INTO seeded_users VALUES ('di');
INSERT INTO seeded_users VALUES ('ed');
INSERT INTO seeded_users VALUES ('flo');
CREATE TABLE lockouts (
  hash text primary key,
  failures integer not null,
  locked_until bigint not null,
  expires_at bigint not null
);
INSERT INTO lockouts VALUES ('5aC54PjFB3BV9heha8fwgsFvXBCgYNNJkusjMLC5ErM=', 0, 1796126700000, 1796213100000);
CREATE INDEX lockouts_by_expiry on lockouts (expires_at);
CREATE TABLE links (
  hash text primary key,
  purpose text not null,
  user_id text,
  terms text not null,
  expires_at bigint not null
, email_hash text);
INSERT INTO links VALUES ('520K571ZIx1UtJRm+g2lhBPdLDelmegSJVwXs97vAqM=', 'password-reset', 'u-ada', '{"email":"ada@example.com","returnUrl":"/account","browser":"QSAVPANHo4GZXF1ba6pLHn6xm2lX7ZACl76ilcRaTDc="}', 1796130000000, 'XmsSqQMb5Td5Bsx9QsjfEFR7lNbOFj3lrSvfTtZYeh4=');
INSERT INTO links VALUES ('f1PDjjniqu1sU/Fjt3d5BHp9YTQ0Hv2MQH6nihUZcjA=', 'invitation', null, '{"email":"gus@example.com","roles":["Clerk"]}', 1796731200000, 'GiXpSmfdWcfWt9onKCQVR1gEc5UYepnKDLqw3TpVxQs=');
CREATE INDEX links_by_user on links (user_id);
CREATE INDEX links_by_expiry on links (expires_at);
CREATE TABLE sessions (
  id text primary key,
  secret_hash text not null unique,
  user_id text not null,
  authentication text not null,
  client_ids text not null,
  device text not null,
  created_at bigint not null,
  expires_at bigint not null
);
INSERT INTO sessions VALUES ('30D9784767F24BB2BA6B4EEED0873C0A', '7BGw/BbB4Enhba9avqAxbPq2keJFrlXUvs//1kEoMSE=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
asking
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO sessions VALUES ('8929BBD9F37A4E3D934CF2F5859F14CC', '0+BWUdCI5f6L3EEyB8emy1j5Cfa6xfxYhmvnalN48Ng=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO sessions VALUES ('4CF62411BB2747BBBE55106B4C0DFB1B', 'QqnoBtf/3Z5KUWBWuy5s9Obu70h4ywboszRHzUCOHns=', 'u-bo', '{"userId":"u-bo","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","otp","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO sessions VALUES ('CB4370F21E50428D886901010DD2189B', 'tbq4P/JhcfN/1j/XbTAe6ipMDlnYBpTD/0tfDbfcqWk=', 'u-cy', '{"userId":"u-cy","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","hwk","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
CREATE INDEX sessions_by_user on sessions (user_id);
CREATE INDEX sessions_by_expiry on sessions (expires_at);
CREATE TABLE grants (
  id text primary key,
  client_id text not null,
  user_id text,
  terms text not null,
  revoked integer not null,
  created_at bigint not null,
  expires_at bigint not null
);
INSERT INTO grants VALUES ('9038295DB1234C3EA87823C31B4A86AA', 'web', 'u-ada', '{"id":"9038295DB1234C3EA87823C31B4A86AA","clientId":"web","clientVersion":1,"scopes":["openid","profile","roles","products.read","IdentityServerApi","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"30D9784767F24BB2BA6B4EEED0873C0A","offline":{"since":1796126400000,"claims":{"name":"Ada Ørsted"},"releasedTo":"dAwRL1-CbGg46_vCRkQ84qD1VWSnY-qrSnlX_xTEMFE"}}', 0, 1796126400000, 1798722000000);
INSERT INTO grants VALUES ('1B0274C14E814161B5AB6C5EB80E330F', 'asking', 'u-ada', '{"id":"1B0274C14E814161B5AB6C5EB80E330F","clientId":"asking","clientVersion":1,"scopes":["openid","email"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"30D9784767F24BB2BA6B4EEED0873C0A"}', 0, 1796126400000, 1796130300000);
INSERT INTO grants VALUES ('7A2E41C1B2E94E489C475FF176C67EB8', 'web', 'u-ada', '{"id":"7A2E41C1B2E94E489C475FF176C67EB8","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"8929BBD9F37A4E3D934CF2F5859F14CC"}', 0, 1796126400000, 1796130300000);
INSERT INTO grants VALUES ('97E868C06FD24AB0A16868461E47C110', 'web', 'u-di', '{"id":"97E868C06FD24AB0A16868461E47C110","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-di","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"25CC1CE6AD99418894A17A29120D30B3","offline":{"since":1796126400000,"claims":{},"releasedTo":"Rp-nFPhzWyq-ApYMBBfDE5iiiGs6TwhERJ1JwVDTn0s"}}', 1, 1796126400000, 1798722000000);
INSERT INTO grants VALUES ('3D7B33DCC1884E35B8A42DE8BBF56751', 'told', 'u-ada', '{"id":"3D7B33DCC1884E35B8A42DE8BBF56751","clientId":"told","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"6AE531952ADC4776845AB18A2526244C","offline":{"since":1796126400000,"claims":{},"releasedTo":"Dicz425sjz-XPbIZoWC87sMg-fMOoOmTTYUuG55ZJgY"}}', 0, 1796126400000, 1798722000000);
CREATE INDEX grants_by_user on grants (user_id, client_id);
CREATE INDEX grants_by_expiry on grants (expires_at);
CREATE TABLE codes (
  hash text primary key,
  grant_id text not null references grants (id) on delete cascade,
  request text not null,
  spent_at bigint,
  expires_at bigint not null
);
INSERT INTO codes VALUES ('+fRoDDkTzTmlN0xaYlkm3iJGVTK7x1XQUG9WidjUQHw=', '9038295DB1234C3EA87823C31B4A86AA', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"NEw29C4HuP5UHAuR_Nv18OOs2cIkMEXgMDIBrd1dJrY","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO codes VALUES ('AYDfafr7yL3uEEOCh8uw5LNqMwjdJ9xftXZtSDMM0F0=', '1B0274C14E814161B5AB6C5EB80E330F', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"nm3mDaHykA3Ox9Ld0vFV4g8a3CTJGdddCfpQwmucWNU","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', null, 1796126700000);
INSERT INTO codes VALUES ('Wbp54e7OcT7dZHJG1cRpwRGmcFtfRUZupa5+GAo0LcM=', '7A2E41C1B2E94E489C475FF176C67EB8', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"nZ8NY_UrzFuNe7Bs1vaRL0xzBElRgSHue0kMDBwvPM4","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', null, 1796126700000);
INSERT INTO codes VALUES ('lk1nX9vihJsJNFzuEpaUWACC+0TTqGAIOyOl/c9PqUA=', '97E868C06FD24AB0A16868461E47C110', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"NPICHf6YEeczK1QdR9wd_JNDmv2pRVS9-F-4gRgDBUY","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO codes VALUES ('w126eqkmKXxli3YrVqyd2JXquCeKC34tsWa6NNLOba0=', '3D7B33DCC1884E35B8A42DE8BBF56751', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"2eu630VuP4dyhR_ugSUYfi1eG9nArtsyBH1Gmtrxutg","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
CREATE INDEX codes_by_grant on codes (grant_id);
CREATE TABLE refresh_tokens (
  hash text primary key,
  grant_id text not null references grants (id) on delete cascade,
  spent_at bigint,
  expires_at bigint not null
);
INSERT INTO refresh_tokens VALUES ('76DOS6PD6hXhVlqRa9a6iXu3AAERM493WYjQlHAMPAc=', '9038295DB1234C3EA87823C31B4A86AA', 1796126400000, 1803902400000);
INSERT INTO refresh_tokens VALUES ('yR5n9BQ0i64z2NFq1rj3txIZTm+vYYD9qdnHncWOCJI=', '9038295DB1234C3EA87823C31B4A86AA', null, 1798718400000);
INSERT INTO refresh_tokens VALUES ('m8L0MIF//cLQJgn9rvbTzH/U56e3HEv4JofNmGo9fgU=', '97E868C06FD24AB0A16868461E47C110', null, 1798718400000);
INSERT INTO refresh_tokens VALUES ('fvp/o94yg6I5R4WsWGmQxA5krOD74ESz+0KSqlwMiN0=', '3D7B33DCC1884E35B8A42DE8BBF56751', null, 1798718400000);
CREATE INDEX refresh_tokens_by_grant on refresh_tokens (grant_id);
CREATE INDEX refresh_tokens_by_expiry on refresh_tokens (expires_at);
CREATE TABLE reference_tokens (
  hash text primary key,
  claims text not null,
  expires_at bigint not null
);
INSERT INTO reference_tokens VALUES ('9uG8qnn4Yamxkjzbb3uF7VRTPLaCX2d2FVM7p5zUCB4=', '{"iss":"https://id.example","nbf":1796126400,"iat":1796126400,"exp":1796130000,"aud":"products","client_id":"app","sub":"u-ada","auth_time":1796126400,"idp":"local","amr":["pwd"],"permission":"documents.edit","role":"Editor","scope":["products.read"],"jti":"19F01EE1B41F40B9AE94260F77A6B66E","gid":"8BE70026698045B2954CB6EFE1EA8ADC","cver":1,"uver":1}', 1796130000000);
CREATE INDEX reference_tokens_by_expiry on reference_tokens (expires_at);
CREATE TABLE device_codes (
  hash text primary key,
  user_code_hash text not null unique,
  client_id text not null,
  request text not null,
  state text not null,
  grant_id text,
  polled_at bigint not null,
  expires_at bigint not null
);
INSERT INTO device_codes VALUES ('Vub2g5ZNnRzjzm/DQazuJ2dro/WlHb7QQhAVJOW6ofk=', 'QNyARHwizOilUN2hEpz/nOr/XsW6nnTOd7MerVYEr50=', 'tv', '{"clientId":"tv","scopes":["openid"],"expiresAt":1796126700000}', 'pending', null, 0, 1796126700000);
CREATE INDEX device_codes_by_expiry on device_codes (expires_at);
CREATE TABLE pushed_requests (
  hash text primary key,
  client_id text not null,
  request text not null,
  expires_at bigint not null
);
INSERT INTO pushed_requests VALUES ('pQgYW5Fu8lSNSelm71MdqDwAXgiC32sVBlJh6cHSWoc=', 'web', '{"entries":[["redirect_uri","https://app.example/callback"],["response_type","code"],["scope","openid profile products.read offline_access"],["state","the state"],["nonce","the nonce"],["code_challenge","TYclcvbc3OipdvhPY55gsv8znp4tIqBobrHGO__RECw"],["code_challenge_method","S256"],["client_id","web"]]}', 1796126490000);
CREATE INDEX pushed_requests_by_expiry on pushed_requests (expires_at);
CREATE TABLE used_ids (
  hash text primary key,
  expires_at bigint not null
);
INSERT INTO used_ids VALUES ('i5OGUqupHKwRJEV6dkyKAZwr6wJmvL5i6DXz2snazoY=', 1796127300000);
INSERT INTO used_ids VALUES ('W7Dtq7JZmSF8ukz9JnpQVA/yMCtCJFGIpp+8444nuhA=', 1796126460000);
INSERT INTO used_ids VALUES ('nMTZsIcxAuLDJghEsGuBVa68iDdL/XKtTNHCCW4iThg=', 1796130000000);
INSERT INTO used_ids VALUES ('Ttmev/LCH73LS57yfjBgBfGGlL85xupNeG04QZqD23s=', 1796127300000);
CREATE INDEX used_ids_by_expiry on used_ids (expires_at);
CREATE TABLE consents (
  user_id text not null,
  client_id text not null,
  scopes text not null,
  created_at bigint not null,
  expires_at bigint,
  primary key (user_id, client_id)
);
INSERT INTO consents VALUES ('u-ada', 'asking', '["openid","email"]', 1796126400000, null);
CREATE INDEX consents_by_expiry on consents (expires_at);
CREATE TABLE logout_notices (
  id text primary key,
  client_id text not null,
  user_id text not null,
  session_id text not null,
  attempts integer not null,
  created_at bigint not null,
  due_at bigint not null
);
INSERT INTO logout_notices VALUES ('E885632FB7314241A33B6628B6A24FD5', 'told', 'u-ada', '6AE531952ADC4776845AB18A2526244C', 1, 1796126400000, 1796126401000);
CREATE INDEX logout_notices_by_due_time on logout_notices (due_at);
CREATE TABLE mail_queue (
  id text primary key,
  sealed text not null,
  attempts integer not null,
  due_at bigint not null,
  expires_at bigint not null
);
INSERT INTO mail_queue VALUES ('DDFA79B437D745C9BD13717C908B75DE', 'M1mivTvn0OGroH2isQx3_OpDeCCcPhcYkg3wwWTdT2_t_kSJYudBo1AN0uHyQjlqdyI1h8sFfG3KJQmcWOzgF0e750iCPXntDcqLfSGuIrZgip3p9Q5uKjDo5_KLNSD35WuCscZafTLAvE2LuWaSwgcRg17GxgKFxenYL3hY4xv8OwaPFiLQr57FhcKqJpjWRZMY876B39OKg3UCu9AS4ZO_q9gfG8iQ0NeH8V82OsThbGodhaDrFe7lEwUn_DOyRHsKAhqKLaVfmdtW9DLs8nrvtSyZ3KPK59dh2hqRUhTQ3jsGy7RVimbQTLeJfYjUlgd_475mNlR6Cvz__GnPhyS8afDQCvGZ0unndQ6_Z6Ny6zTnEcaa0Jrg4kRtZknqxcL-xLGSb9JPZOobVtGi0nS_ycSmO92zUJO895N_ZJSVlWLNF55n6cSoKkIwZ9_XosKV0aair5SJjYBymJNjWuP05Aoznd8blnkAQvnq-PiWB1IzIqvDsbv_1OK4xyBb-68dMfzC-LEf3inZ-NdmvHjDsIhVCRx_yXB51CQUhzb7e4LiTwD5r_z-DjFG9gpJGi3iF-yXzj4bAZ9PCpI6Kfh19ubehHGPnTWT5OXoKj0yX_b5BfPSe4ZNxfrPR-Nnm4kbK1ANyrR4ReUcDlizEWY1YGF4YgZkfbpmDW5LBraxQovJCbijI30Zf4a6fg5DTuZn0pijrOB-CgdQna_BKjhriXB0HqRi7HHcNaWpYlsUU2__pq8AHDNjelr-gptubmUWYtePNtwrD8GX0a2yflv8FnBsK5LEADPJuuF4Vzs0VA', 0, 1796126400000, 1796130000000);
INSERT INTO mail_queue VALUES ('70EE5E0EF24A4C71A5CA7702B3705CCB', 'DwmSEvZcwPlPC5hatN0OisvWZ_M8_FdTNzRZmZi6Q3kl9bu3CE2-z0gTYOvQuOm5OlyyM3v4QIp9OUDVz7A-9F6GLj_SikoJ6k6SjsoaBuoL0XU3_ulYEpp8W0FMlnNY4Smzr8HQTMUtcTJN3eUqxvbS8NWmp9LevCZhN8hKHUjNkskJFFx8pMnPBhys_j9SgLMbG9-sqAaifqTwMgz_9AkonYSg2TByfnLI1opKf9CdQrhff6Jl67O_ZojK8JCW9NQk83OZeyHZIZpZCycHAa_aMrjMCbC6i3mlUrJRjWB-CMB7Zzrijz73UK_2tBZ2YGGGiXmfFgMcHQuEOr9OwX1ItfONBNVB_CMg9T_50NIPgevkhj8WgNb3juZLJgmnc3MSCvZbQhdLcKThULVfy2Tvt17t6SitSt78ALedoVVDuMbUHfiZSmWNFdjpIibefrUkg95lS8fsget0bgTIiooyrhWwjaUVNYTxPwakP6G5nPcV8QuRUoWZPnRF9ngcZOtY38SMvNO3zSHG5qukLrwyk9vBKJgIHNQECx1oCDhk29tdU0_7AMTrNEKFzO_aWsOLywNk-VtOD3f8PmJFkwOfuTORc1ysbr939WqzRNIt_7wy_z6D18IGtOpKRgX35jN1G9IrrBexK36Sf8g6ax74yfA8XNVCM4-4R0a4_kowMeNajaSJ3Lo', 0, 1796126400000, 1796731200000);
CREATE INDEX mail_queue_by_due_time on mail_queue (due_at);
CREATE TABLE allowances (
  hash text primary key,
  used integer not null,
  expires_at bigint not null
);
INSERT INTO allowances VALUES ('2ScRaSUK7kcVR3RDLKranhOjDu6IlaMG7WM10UImbIA=', 1, 1796130000000);
INSERT INTO allowances VALUES ('DRjBRnEu2eLPGK8cO+xLxia0p89WcBfjaHmSrAfOMoo=', 1, 1796130000000);
INSERT INTO allowances VALUES ('tZpM1p9cINgIUSa9ggWbysrROnbRLLjcfQ+i9zdecDg=', 1, 1796130000000);
CREATE INDEX allowances_by_expiry on allowances (expires_at);
CREATE INDEX links_by_email on links (email_hash);
CREATE TABLE authenticators (
  user_id text primary key references users (id) on delete cascade,
  sealed_key text not null,
  last_step bigint not null,
  created_at bigint not null
);
INSERT INTO authenticators VALUES ('u-bo', '_-s4WerXIJCleTs3FcjyD7VTr59URImWzC8kNr_cpoaDz4XUmfNphnlc1-WVrd-MDwQICiOGSKRUBZhKUDAjbQcWkii2VZ_DDzdo8VhO9WrdJbForiE', 59870880, 1796126400000);
CREATE TABLE recovery_codes (
  user_id text not null references users (id) on delete cascade,
  hash text not null,
  primary key (user_id, hash)
);
INSERT INTO recovery_codes VALUES ('u-bo', 'H4fMH7xlCPF24QNci9HwyflNi9M15u2Wl9zW1qoYmSQ');
INSERT INTO recovery_codes VALUES ('u-bo', 'mlCshJSFSM7zRReFpMS9Nm2_u2-45ASWAKViIcVwCsg');
INSERT INTO recovery_codes VALUES ('u-bo', '3F457q789PydWASDqKy2vak2WiKzcwRheZAvSwVzvoA');
INSERT INTO recovery_codes VALUES ('u-bo', '_uYkmmaoq_y1E5F4PcL3Ye2WCIniPIER-yLfNSGoex4');
INSERT INTO recovery_codes VALUES ('u-bo', '36M9NB2VcRIEIBxxPrRfe5QQK3iBG8yDWs5Tpt1IdUg');
INSERT INTO recovery_codes VALUES ('u-bo', '_T8FhFGkhEIMZECpJmTzHQvG04hJQVjNpFynAWOkodc');
INSERT INTO recovery_codes VALUES ('u-bo', 'YEVFASWUTJjewpH4ung2MrLWoL1OIXtXiOzi6veLcaQ');
INSERT INTO recovery_codes VALUES ('u-bo', 'auKCrsnwLeAXTF9d81e7kSRxpk5VoPU_aCMqwg765mc');
INSERT INTO recovery_codes VALUES ('u-bo', 'ZPDy3fqWGefUQJCVgdooKi40agOxwJDnm8Y7voRSo-w');
INSERT INTO recovery_codes VALUES ('u-bo', 'ck6hTkDqVKz92xBmF3gE8u9lDQjKnpnHl-j_ZEXd-tk');
INSERT INTO recovery_codes VALUES ('u-cy', 'UnTWzKYQPxcO3m_AQxczn80nzZS5-ewqIHl3wEDytos');
INSERT INTO recovery_codes VALUES ('u-cy', 'pRImk0lsoMTWIoL5Jbq2t4VSWf7s2A_RHidDlRE7mMc');
INSERT INTO recovery_codes VALUES ('u-cy', 'MYQJgJGoUKZ5UygL0RaRWidthFTVmc4SKt3p0KOjJ6Q');
INSERT INTO recovery_codes VALUES ('u-cy', 'gGkVwqWEZJlKf-xOQutGIxG9IiPwcXCKIUtifMJf3TY');
INSERT INTO recovery_codes VALUES ('u-cy', '6LSvCukN1l4PfP4Vjt5oBZeAdOapqHyK7Dno-QpmSLI');
INSERT INTO recovery_codes VALUES ('u-cy', 'XQpQAl-mhiL5XOri3GaWwT0mElE749ovaC_HqMhv1Y0');
INSERT INTO recovery_codes VALUES ('u-cy', 'HOsaPGG7ouIhzysTSvX-AylYWOwbOUXiYdQ5yUScpDQ');
INSERT INTO recovery_codes VALUES ('u-cy', 'puvwnqjIJyWhuHNZgV8KrfbMFIV00nC43NeBzDXrdMI');
INSERT INTO recovery_codes VALUES ('u-cy', 'B16u8iJL4z92NzGhIu6efv6rBQgciATzpMHJ1uBrii4');
INSERT INTO recovery_codes VALUES ('u-cy', 'jmrlzhvqCW3yvY4H2ymvqgGy3LkWdMSMU2jFTE5zmtg');
CREATE TABLE passkeys (
  id text primary key,
  user_id text not null references users (id) on delete cascade,
  name text not null,
  public_key text not null,
  counter bigint not null,
  transports text not null,
  verifies_user integer not null,
  created_at bigint not null,
  used_at bigint
);
INSERT INTO passkeys VALUES ('VJVY5wLzItNgoqe20GMOdA', 'u-cy', 'Laptop', 'pQECAyYgASFYIJAXvBYrs5guHC_9nwFOu5Koeu2wKaZ9V_Mzua0EWm91IlggLfUI_EHpet6gawfT7p9IAXBjvDlJbY2kjVKZvl5GOHs', 1, '[]', 1, 1796126400000, null);
CREATE INDEX passkeys_by_user on passkeys (user_id);
CREATE TABLE logins (
  provider text not null,
  provider_key text not null,
  user_id text not null references users (id) on delete cascade,
  display_name text,
  sealed_tokens text,
  refreshing_until bigint not null,
  created_at bigint not null,
  primary key (provider, provider_key)
);
INSERT INTO logins VALUES ('github', '5830001', 'u-ada', 'mia', 'cYluCp_H33TNKzfftMoM0QvNNar2DRvG-zdfgm0m8rLq7AQL2YGmA1S3o5sv03ukoxxEOxJ8-zdqQMNM7x9OSH5ng54eUAkHmMEXHvz74kDsS-Nw4UNGitB2YSyNwGFAV4W342RzII3OM56sLC9n49VhmwTNsNM', 0, 1796126400000);
CREATE INDEX logins_by_user on logins (user_id);
CREATE TABLE api_keys (
  id text primary key,
  hash text not null unique,
  name text not null,
  scopes text not null,
  user_id text references users (id) on delete cascade,
  client_id text,
  client_version integer,
  version integer not null,
  replaced_by text,
  created_at bigint not null,
  expires_at bigint not null,
  revoked_at bigint,
  last_used_at bigint
);
INSERT INTO api_keys VALUES ('db4d83197843a56d', '3SlrxqZm+/PEdEot2n66d1MOd3etaVi1KjXYcxw65jo=', 'nightly', '["products.read"]', 'u-ada', null, null, 1, null, 1796126400000, 1803902400000, null, null);
INSERT INTO api_keys VALUES ('9a31e1b17f24c31d', '6oQ6+0Rj4VNhanKBHeEPwNVWxgPFSPHmVHokF0bp1NQ=', 'leaked', '["products.read"]', null, null, null, 2, null, 1796126400000, 1803902400000, 1796126400000, null);
CREATE INDEX api_keys_by_user on api_keys (user_id);
CREATE TABLE imported (
  kind text not null,
  name text not null,
  run bigint not null,
  state text,
  rehashed text,
  primary key (kind, name)
);
INSERT INTO imported VALUES ('keys', 'OLD', 93241959276544, 'RS256', null);
INSERT INTO imported VALUES ('users', 'u-mia', 93241959276544, '{"username":"mia","email":"mia@old.example","password":"t1cvjiavEjwa7mZCI7bYgxEb+F6Pc33C4TEaAxHQLcI="}', null);
CREATE TABLE audit_events (
  id text primary key,
  time bigint not null,
  type text not null,
  user_id text,
  client_id text,
  target text,
  via text not null,
  actor_user_id text,
  actor_client_id text,
  os_user text,
  address text,
  request_id text,
  details text not null
);
INSERT INTO audit_events VALUES ('001796126400000-000000000001-0341116095380', 1796126400000, 'signing-key.created', null, null, '8DE7279F1150468287C1EAD5EF587863', 'server', null, null, null, null, null, '{"algorithm":"ES256"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000002-0341116095380', 1796126400000, 'user.created', 'u-ada', null, null, 'server', null, null, null, null, null, '{"rolesGranted":["Editor"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000003-0341116095380', 1796126400000, 'user.created', 'u-bo', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000004-0341116095380', 1796126400000, 'user.created', 'u-cy', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000005-0341116095380', 1796126400000, 'user.created', 'u-di', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000006-0341116095380', 1796126400000, 'user.created', 'u-ed', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000007-0341116095380', 1796126400000, 'user.created', 'u-flo', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000008-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', null, '30D9784767F24BB2BA6B4EEED0873C0A', 'browser', null, null, null, '127.0.0.1', 'edbabd0d-0a65-4437-950d-f7ac21a7e622', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000009-0341116095380', 1796126400000, 'login.linked', 'u-ada', null, 'github', 'browser', 'u-ada', null, null, '127.0.0.1', 'f83d7f73-ecc4-4683-a077-5fc7b0dbf675', '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000010-0341116095380', 1796126400000, 'consent.granted', 'u-ada', 'asking', null, 'browser', 'u-ada', null, null, '127.0.0.1', '8c264603-15b9-4f13-aacf-b9918d09d0bd', '{"scopes":["openid","email"],"remembered":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000011-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', 'app', null, 'token', null, 'app', null, '127.0.0.1', 'e9994bea-f46d-47ad-94b0-81ad8805599d', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000012-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', 'web', '8929BBD9F37A4E3D934CF2F5859F14CC', 'browser', null, null, null, '127.0.0.1', 'da12608c-2c34-4ee2-abc6-405ab235600b', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000013-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-bo', null, '4CF62411BB2747BBBE55106B4C0DFB1B', 'browser', null, null, null, '127.0.0.1', '7b39a753-7407-4e61-b649-2017af2d8b2e', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000014-0341116095380', 1796126400000, 'factor.added', 'u-bo', null, null, 'browser', 'u-bo', null, null, '127.0.0.1', '7e764079-f392-4bca-8acd-a8910845d9ea', '{"factor":"authenticator"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000015-0341116095380', 1796126400000, 'factor.added', 'u-bo', null, null, 'browser', 'u-bo', null, null, '127.0.0.1', '7e764079-f392-4bca-8acd-a8910845d9ea', '{"factor":"recovery codes"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000016-0341116095380', 1796126400000, 'sign-in.stepped-up', 'u-bo', null, '4CF62411BB2747BBBE55106B4C0DFB1B', 'browser', 'u-bo', null, null, '127.0.0.1', '7e764079-f392-4bca-8acd-a8910845d9ea', '{"amr":["pwd","otp","mfa"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000017-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-cy', null, 'CB4370F21E50428D886901010DD2189B', 'browser', null, null, null, '127.0.0.1', '9913552b-0079-455a-9dc4-1ba2e53849f3', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000018-0341116095380', 1796126400000, 'factor.added', 'u-cy', null, 'VJVY5wLzItNgoqe20GMOdA', 'browser', 'u-cy', null, null, '127.0.0.1', '65b69996-278e-4f35-81e1-24191d297d74', '{"factor":"passkey"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000019-0341116095380', 1796126400000, 'factor.added', 'u-cy', null, null, 'browser', 'u-cy', null, null, '127.0.0.1', '65b69996-278e-4f35-81e1-24191d297d74', '{"factor":"recovery codes"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000020-0341116095380', 1796126400000, 'sign-in.stepped-up', 'u-cy', null, 'CB4370F21E50428D886901010DD2189B', 'browser', 'u-cy', null, null, '127.0.0.1', '65b69996-278e-4f35-81e1-24191d297d74', '{"amr":["pwd","hwk","mfa"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000021-0341116095380', 1796126400000, 'scope.created', null, null, 'branch', 'admin-api', null, 'ops', null, '127.0.0.1', '1cfd6c81-b69e-4529-af5b-b3af9b62dda8', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000022-0341116095380', 1796126400000, 'scope.created', null, null, 'stock.read', 'admin-api', null, 'ops', null, '127.0.0.1', '2b984cb7-d4f7-45e8-915c-d321144ae04a', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize","roles"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000023-0341116095380', 1796126400000, 'resource.created', null, null, 'stock', 'admin-api', null, 'ops', null, '127.0.0.1', '8a1493c7-450f-4a36-bc9a-a767473e48f9', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","scopes","apiSecrets","allowedAccessTokenSigningAlgorithms"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000024-0341116095380', 1796126400000, 'role.created', null, null, 'Clerk', 'admin-api', null, 'ops', null, '127.0.0.1', 'd5a31d5b-afa9-4654-81ed-5d2b3c912154', '{"fields":["name","claims","includes","requireSecondFactor"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000025-0341116095380', 1796126400000, 'client.created', null, 'till', null, 'admin-api', null, 'ops', null, '127.0.0.1', 'f1785a1b-0226-431d-9b9d-84cf316ee1b6', '{"fields":["clientId","enabled","protocolType","properties","clientSecrets","requireClientSecret","allowedGrantTypes","allowedScopes","allowedCorsOrigins","requireDPoP","certificateBoundAccessTokens","tokenExchangeAudiences","redirectUris","requirePkce","allowPlainTextPkce","allowAccessTokensViaBrowser","requireRequestObject","requirePushedAuthorization","enableLocalLogin","identityProviderRestrictions","requireSecondFactor","allowedProviderTokens","allowedProviderExchange","authorizationCodeLifetime","requireConsent","allowRememberConsent","deviceCodeLifetime","userCodeType","postLogoutRedirectUris","frontChannelLogoutSessionRequired","backChannelLogoutSessionRequired","accessTokenType","accessTokenLifetime","includeJwtId","claims","clientClaimsPrefix","alwaysSendClientClaims","identityTokenLifetime","allowedIdentityTokenSigningAlgorithms","alwaysIncludeUserClaimsInIdToken","allowOfflineAccess","refreshTokenUsage","refreshTokenExpiration","absoluteRefreshTokenLifetime","slidingRefreshTokenLifetime","refreshTokenGrace","updateAccessTokenClaimsOnRefresh"],"scopesGranted":["stock.read"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000026-0341116095380', 1796126400000, 'api-key.created', 'u-ada', null, 'db4d83197843a56d', 'admin-api', null, 'ops', null, '127.0.0.1', 'aca26119-6a5f-4654-9c4e-5bda70c06036', '{"name":"nightly","scopes":["products.read"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000027-0341116095380', 1796126400000, 'api-key.created', null, null, '9a31e1b17f24c31d', 'admin-api', null, 'ops', null, '127.0.0.1', 'f2f7be9b-ff25-4d51-91b5-c69bf0e526fd', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000028-0341116095380', 1796126400000, 'api-key.revoked', null, null, '9a31e1b17f24c31d', 'admin-api', null, 'ops', null, '127.0.0.1', 'fb5c17ff-1543-4d56-bfe9-f5724046001b', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000029-0341116095380', 1796126400000, 'token.revoked', null, 'orders', 'FBAED67AC29E45708DCFE0602B0AD49E', 'token', null, 'orders', null, '127.0.0.1', 'f6395672-952e-45e8-8cc5-ccbb2c142b7b', '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000030-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-di', 'web', '25CC1CE6AD99418894A17A29120D30B3', 'browser', null, null, null, '127.0.0.1', 'b45e1e3b-6ebd-4269-8c9c-fb69d04ae9e2', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000031-0341116095380', 1796126400000, 'user.changed', 'u-di', null, null, 'code', null, null, null, null, null, '{"disabled":true,"accessRevoked":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000032-0341116095380', 1796126400000, 'session.ended', 'u-di', null, '25CC1CE6AD99418894A17A29120D30B3', 'code', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000033-0341116095380', 1796126400000, 'grant.revoked', 'u-di', 'web', '97E868C06FD24AB0A16868461E47C110', 'code', null, null, null, null, null, '{"scopes":["openid","profile","products.read","offline_access"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000034-0341116095380', 1796126400000, 'user.changed', 'u-flo', null, null, 'code', null, null, null, null, null, '{"accessRevoked":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000035-0341116095380', 1796126400000, 'user.deleted', 'u-flo', null, null, 'code', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000040-0341116095380', 1796126400000, 'lockout.started', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '1e608bdb-3928-49de-ac2f-24eb80c18c2a', '{"of":"password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000036-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '97fd86de-ba8f-4cfc-a507-2a959d16a00b', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000037-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', 'a2c37afd-926c-4f44-8ff1-fad59cdeefaf', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000038-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', 'b4e75c20-364b-4d18-a2ac-26c3cb65e7cb', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000039-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '48ec0a1a-90af-45f4-85a2-7b4ed54094e2', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000041-0341116095380', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '1e608bdb-3928-49de-ac2f-24eb80c18c2a', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000042-0341116095380', 1796126400000, 'signing-key.created', null, null, 'OLD', 'import', null, null, 'root', null, null, '{"algorithm":"RS256"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000043-0341116095380', 1796126400000, 'import.completed', null, null, null, 'import', null, null, 'root', null, null, '{"users.added":1,"keys.added":1}');
INSERT INTO audit_events VALUES ('001796126400000-000000000044-0341116095380', 1796126400000, 'sign-in.succeeded', 'u-ada', 'told', '6AE531952ADC4776845AB18A2526244C', 'browser', null, null, null, '127.0.0.1', 'b1845991-e7f3-4792-9b8f-c82d381cecfd', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000045-0341116095380', 1796126400000, 'session.ended', 'u-ada', null, '6AE531952ADC4776845AB18A2526244C', 'browser', 'u-ada', null, null, '127.0.0.1', '5a21d49e-877f-4325-91cc-2943732983bd', '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000046-0341116095380', 1796126400000, 'invitation.created', null, null, 'gus@example.com', 'code', null, null, null, null, null, '{"roles":["Clerk"]}');
CREATE INDEX audit_events_by_type on audit_events (type, id);
CREATE INDEX audit_events_by_user on audit_events (user_id, id) where user_id is not null;
CREATE INDEX audit_events_by_client on audit_events (client_id, id) where client_id is not null;
CREATE INDEX audit_events_by_acting_user on audit_events (actor_user_id, id) where actor_user_id is not null;
CREATE INDEX audit_events_by_acting_client on audit_events (actor_client_id, id) where actor_client_id is not null;
CREATE INDEX audit_events_by_client_and_type on audit_events (client_id, type, id) where client_id is not null;
CREATE INDEX audit_events_by_acting_client_and_type on audit_events (actor_client_id, type, id) where actor_client_id is not null;
CREATE INDEX audit_events_by_request on audit_events (request_id, id) where request_id is not null;
CREATE TABLE hourly_counts (
  hour bigint primary key,
  sign_ins bigint not null,
  tokens bigint not null,
  failures bigint not null
);
INSERT INTO hourly_counts VALUES (1796126400000, 7, 8, 5);
CREATE INDEX users_by_email on users (normalized_email, id);
CREATE INDEX grants_by_client on grants (client_id, id);
CREATE TABLE job_turns (
  name text primary key,
  turn bigint not null
);
INSERT INTO job_turns VALUES ('key rotation', 29935440);
INSERT INTO job_turns VALUES ('clean-up', 29935440);
INSERT INTO job_turns VALUES ('audit retention', 29935440);
CREATE INDEX users_with_imported_hash on users (created_at) where substr(password_hash, 1, 7) <> '$argon2';
