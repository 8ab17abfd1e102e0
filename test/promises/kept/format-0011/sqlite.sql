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
INSERT INTO changes VALUES (14, '{"kind":"api_key","id":"e26f39d2caf7e420","version":2,"scopes":["products.read"]}', 1796130300000);
INSERT INTO changes VALUES (15, '{"kind":"token","id":"8221E7FCDD094A078DD669AF5A88ADF1","audiences":["products","billing"]}', 1796130300000);
INSERT INTO changes VALUES (16, '{"kind":"user","id":"u-di","version":2}', 1796130300000);
INSERT INTO changes VALUES (17, '{"kind":"session","id":"96741C4BFD454D61884E9EFC1E959242"}', 1796130300000);
INSERT INTO changes VALUES (18, '{"kind":"grant","id":"127AB11012CC475E97BB80F9CBAC0993","scopes":["openid","profile","products.read","offline_access"]}', 1796130300000);
INSERT INTO changes VALUES (19, '{"kind":"user","id":"u-flo","version":2}', 1796130300000);
INSERT INTO changes VALUES (20, '{"kind":"keys"}', 1796130300000);
INSERT INTO changes VALUES (21, '{"kind":"session","id":"344E83A41E1044C0951E3088B1B24FFB"}', 1796130300000);
CREATE INDEX changes_by_expiry on changes (expires_at);
CREATE TABLE signing_keys (
  kid text primary key,
  algorithm text not null,
  sealed_private_key text not null,
  created_at bigint not null,
  signs_from bigint not null,
  published_until bigint
);
INSERT INTO signing_keys VALUES ('AD7DC6B6EAF94ECC92BCC6AB5D77F378', 'ES256', 'iA3wgIDNwaAiYfSJDhmWQyVf1BKico1GIXFv87SibLX1fBoelZAKjEZtlHW539vB_LNAEH6QVWaQOfkDnWJz8q-RiOroiMPtAkBwox67GEAr2yRK4HhEnuO6w_Ffe_t_jOhZ0D9mJu8EAgs5iV8nB2NBs2MmOnlAz7VCkeueN9ELShTdAEkwmXUgnJ6kSD3wOJ404bCBR2Evf8HijsOkv_t9To7c5tftxI3pSzyR0hCsioXTO5FD4ruldIPdx1WMXG0Mqy5JKdPOOY9uwjqMR3zoj-WeD3luHfQrq2Y6E-JOTLjaMRfg8dhVQu6zvc0-UdJ3Td584c_Ay4E5bIuUIN8kvS1PR74U-DOOZac', 1796126400000, 1796126400000, null);
INSERT INTO signing_keys VALUES ('OLD', 'RS256', '03vOkd_Q1szB7JYn_XCdKptK_4aWkzFaoUHNKkfixEUA8xE8JPeNK78qVEPrkLgUg8wXSD3pl4nAaVogsqsop1m8KHnFepRwJMQnpslM96bBMpTUB2Y9qHl6wYFNiNVmX33Cv-PuD5iRdOfnCFj2uqI7zkbm7ZEEpMy7UGbw_MvkveM6ksPwmHdWxKPtJWhB2s46MEifinskph32tzl-LuAJ4PSROQqXwc4q6ApVIXRSNwvi8guYnT3SJ_LeLWaIJn2YSLaAjWqzk_Ui8KdwIsSIZXlU65x8nPP2BVNM5ixjz67iyRlKGz8x5pKwheXEd2dSTyjFTGikjXGMfJsZvPV-u6Zy_sBUM8yvgx5chRPtLnefDp6R5ZeHbLQDJE5Hog0Qqn8bvKd-XIh5aTQonptxPJ9Lh3j3OpkBJlcJW7Mg81oRXwt9E4WRAT-adsdRAiZmu1BiRFkAsl3J6SjgKGqJady5FOCGUpWIk6WCiluafz3J7-9Crmn0DLBpEX3vkcksvctURiKvwswBcN9TpP5LOciXA9lmu6iNGyV47x_T2CsC-uFl5ulT6w2w0PY5XKd3E4fBIyv-O8b2opETae916R0cLw3HU5viLEd8RaZEJNa6M1KzzZFz7gy4FohbJXKJb6twhfe1vo5Wq3G-QarUvWFNRdEp8J20rxuzDlLdIghNeWOv-6sr9HBczlr5XLNMiLSk3ocNEX_sh51TAYh8WU0q_3tmkvbToPA4Ee3hK5BfQd8gJDOg2bC5F5XG4EmuT0c5lOwHPoRMBemnzxsPB7l-rXmPGgs_yWVtEza83OOtZl7i_-6zOvsWFy1ud4cRwLXXVce2QfENrmXlqkjH0axCGvnGYcXxbmlw8mhaM5n_JnrDPWWxzBTSzVopeFFZXTjwTsleo2FHyzAopcA_SC4rQZF4phUKl7-e1ygLuWcctVXBlxhMT661qipkkE-zNfsTU-Q_p2cykkhEqlIvjsRNTK8dUjjJfaQkVAehx1T1x-fJ5p2HdcBinjhDm7cVnil4QyQjV5Y65PP3U5xyz83o0SJ5TTVwBrdMMVjpt_I9Gd6mihpNXULOpGPzeZB2ouyRLb_tXVu4Txmk-6zwcbxybZdAAZjsQY582Tp8PphmiEZmgnLzzhP1QXzkLODq27nFt4nMGtIKsWkrOu5xlB5ohaLkWUg9zEYeboakWpXDVGWvZAYtbItpLYqJMmUt0w2-7-quNsxrYX67rcrALgLfERKh_P7rm98Chn_fcwoaBGZ22eQFBTVM65isqW5jz54naqEZ5h6SKkT35Z8HkOqMf8tFhrdDSRwQ93gSJFIhGnWVdc_6hgDjp-5Dp8u9Tbp3e0GHkfM-T2PEMwOdd2pqMT9EMhEcjoffp1vUxuRwTqwnCCJqG5F6jkpRi6I0elaNrWi3XZO5195JvZnAiU2QZo0f_u0FrEyfvveqzLOs1x5w0tQ7-7fJmp3AfDjyNIQNFnWCVsnts24ka7iERdXpZWwslrgm2CIQ4VXeErIKNeYCjP1FXZRhHksi2MJxnTf-5wf0ZZDhetXmNJgPXkSjm3IU-pPC2e7UNyEL-tPnVLiYc20Ew3xnKzQUqdmsAjukleM94GlLhONwjb6uexYuQRD5gUc3SNRwdTtR5fXfr199BOpT3UR5JH059ROplshL80B1_BMW7huXyFT6O67oFu4BpYJTcTgG7X6MLxE_FiAeIVDpV2NfPdabZ6LplU9M0XP9tNhowvwjWuYhjkF6fxDAbAAJ6hBGYvEdVaE-d1w_tWKZJ12ZKxgFMppgTiyOYF1B4Egu0WQ3z4w_9rpdcNdiVhEcXAkEwrf-MWZH_BWWF0cTRg7eIFsj_6Dhy1sw_lFZq9UWA0MoYNHGuEcf7GndfCQsgV53q3-fPCRbPBjHzyK7C1-jnmVUrPDnzbzxu6nxR3_ZsemoT0xwmLS2gGvc6Elg_toD0fE6O2LGMM_wTEV356Lc1b5XQ8h5TuWqAU2qcqXAh8nJnNCi5QOD1-6XKOnmrfGGLcVmZuOM0K0oyX7DjCl5nnzt5nqGuCv7IPxy-DLrthBkRy4vKKuTjRk6C6qIemnUYB8vZd3CLrHpZH4tS_KznE5eZRYppcegew8k0Mq1XbJmEZtXxZHb45Xr5wy68DwmZFWpmvzNcQQCBLt6zq0peB-O7-qLkTCVzfvwPZvDwmxHGsS9NJwfh1r7Rd4pGjmz7hsLgyBR8lIoAqmlhr6ik5BxsdAsFzulVEnONXKFZ1EdFqP1qaML_los_Tbvz2Aw8fuVTz34MN4CWOLz0sNV_e5Huokpuw', 1796126400000, 1796126400000, null);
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
INSERT INTO users VALUES ('u-ada', 'ada', 'ada', 'ada@example.com', 'ada@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$QtjvcqxzdY4Bai8x6WFJ/A$/mw29NlAy3X8TrnQbO7SSCRbUhB/NwhQo6C5KsBwpeY', '{"name":"Ada Ørsted"}', '{"github":{"roles":[],"claims":{"name":"mia","picture":"https://avatars.example/1"}}}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-bo', 'bo', 'bo', 'bo@example.com', 'bo@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$4waxIciaNHkZeSxGmMr0fg$fk2hcFkJdK8BN7DD8x5MjQ5iss4sdtiPnoS7xjpuDZY', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-cy', 'cy', 'cy', 'cy@example.com', 'cy@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$pilVC+9cpcBrCAHkbfXPiw$TmbpPO6hTfxEaU47OCYoMIC7+9vwxlQv/ILhjrzROyg', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-di', 'di', 'di', 'di@example.com', 'di@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$xXgxq5Oy4wgGdGgabYhxHQ$pxYgcyjI08Sm8URPd+d7tazUcgvhdXr6+1Lm7B8hMQo', '{}', '{}', 0, 1, 2, 1796126400000);
INSERT INTO users VALUES ('u-ed', 'ed', 'ed', 'ed@example.com', 'ed@example.com', 0, '$argon2id$v=19$m=19456,t=2,p=1$qWU9hqcY3u0NR5qI91UgbA$3ksL5DFgnKUskTfQUEkOnMiLcMYqJopgynGL9q+VDFY', '{}', '{}', 0, 0, 1, 1796126400000);
INSERT INTO users VALUES ('u-mia', 'mia', 'mia', 'mia@old.example', 'mia@old.example', 1, 'AQAAAAEAAABkAAAAEFFGYkEz5HSjSTetF00Ylo6VvTyE4N2FBqaL2oMO0oO/48eI8ny+XuDZ6wVie3AKDA==', '{}', '{}', 0, 0, 1, 1796126400000);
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
INSERT INTO links VALUES ('3toADKTUZ7rR5n87f+spLLmiUf5XJRqKrwoQjsEpmug=', 'password-reset', 'u-ada', '{"email":"ada@example.com","returnUrl":"/account","browser":"0JosYJ7bL4Fg47pj0C3liQXUP5rPchf+kh8GVMAhATk="}', 1796130000000, 'XmsSqQMb5Td5Bsx9QsjfEFR7lNbOFj3lrSvfTtZYeh4=');
INSERT INTO links VALUES ('sac4Wj78xc/kpc7Mk4aXzpntaIiqE5QPa0KWivewtMI=', 'invitation', null, '{"email":"gus@example.com","roles":["Clerk"]}', 1796731200000, 'GiXpSmfdWcfWt9onKCQVR1gEc5UYepnKDLqw3TpVxQs=');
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
INSERT INTO sessions VALUES ('1DD4C8511ED54AF0A520D8322541D523', 'igDgdEwk7QLZHVjrZjez/rXahDtGCnHBiOmMQvTt4Fs=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
asking
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO sessions VALUES ('5437D6C469E0461C8EACFB6FF93898DB', 'ZwOMktMdDEu59s6hvi+XsS1xPtSkNWJ8//meTFZ5nKk=', 'u-ada', '{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]}', 'web
', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO sessions VALUES ('CDCA9E8CB45B4E22BB87F58914501812', '2sWs4RE408hjFJooFUJV1yQMfMC0qWVwIx4aW3rceQM=', 'u-bo', '{"userId":"u-bo","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","otp","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
INSERT INTO sessions VALUES ('3DFB736B1A3D4D75BE3C308B053C8E00', 'gA9Z6RsUIwyYXOIX0gsx+0mEr3dcoxEVcMRXOb1bnyw=', 'u-cy', '{"userId":"u-cy","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd","hwk","mfa"],"acr":"http://schemas.openid.net/pape/policies/2007/06/multi-factor"}', '', '{"address":"127.0.0.1","userAgent":"node"}', 1796126400000, 1796162400000);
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
INSERT INTO grants VALUES ('FE6525E9A5464B3592D974491C27DD23', 'web', 'u-ada', '{"id":"FE6525E9A5464B3592D974491C27DD23","clientId":"web","clientVersion":1,"scopes":["openid","profile","roles","products.read","IdentityServerApi","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"1DD4C8511ED54AF0A520D8322541D523","offline":{"since":1796126400000,"claims":{"name":"Ada Ørsted"},"releasedTo":"dAwRL1-CbGg46_vCRkQ84qD1VWSnY-qrSnlX_xTEMFE"}}', 0, 1796126400000, 1798722000000);
INSERT INTO grants VALUES ('18A91523DBAF478EADDB73DA29EE2D4C', 'asking', 'u-ada', '{"id":"18A91523DBAF478EADDB73DA29EE2D4C","clientId":"asking","clientVersion":1,"scopes":["openid","email"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"1DD4C8511ED54AF0A520D8322541D523"}', 0, 1796126400000, 1796130300000);
INSERT INTO grants VALUES ('79E5D2BAB8314F3A9E10DEF9F0CC8C68', 'web', 'u-ada', '{"id":"79E5D2BAB8314F3A9E10DEF9F0CC8C68","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"5437D6C469E0461C8EACFB6FF93898DB"}', 0, 1796126400000, 1796130300000);
INSERT INTO grants VALUES ('127AB11012CC475E97BB80F9CBAC0993', 'web', 'u-di', '{"id":"127AB11012CC475E97BB80F9CBAC0993","clientId":"web","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-di","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"96741C4BFD454D61884E9EFC1E959242","offline":{"since":1796126400000,"claims":{},"releasedTo":"Rp-nFPhzWyq-ApYMBBfDE5iiiGs6TwhERJ1JwVDTn0s"}}', 1, 1796126400000, 1798722000000);
INSERT INTO grants VALUES ('EE0EC38E56DE401792E2978370AC1FE9', 'told', 'u-ada', '{"id":"EE0EC38E56DE401792E2978370AC1FE9","clientId":"told","clientVersion":1,"scopes":["openid","profile","products.read","offline_access"],"authentication":{"userId":"u-ada","userVersion":1,"time":1796126400000,"idp":"local","amr":["pwd"]},"sessionId":"344E83A41E1044C0951E3088B1B24FFB","offline":{"since":1796126400000,"claims":{},"releasedTo":"Dicz425sjz-XPbIZoWC87sMg-fMOoOmTTYUuG55ZJgY"}}', 0, 1796126400000, 1798722000000);
CREATE INDEX grants_by_user on grants (user_id, client_id);
CREATE INDEX grants_by_expiry on grants (expires_at);
CREATE TABLE codes (
  hash text primary key,
  grant_id text not null references grants (id) on delete cascade,
  request text not null,
  spent_at bigint,
  expires_at bigint not null
);
INSERT INTO codes VALUES ('v0fFeUy7AJD8hLVjy9TNPIUmY41eq/4ZTtyqujOA3sA=', 'FE6525E9A5464B3592D974491C27DD23', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"ElqjSLrPEDcK0omZ-XHXNB81sR_fsg7SIO3OFyuqEFY","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO codes VALUES ('6dQ9Tq70DeGMs0vKdRl1MAvtK7mVPQZ5EjEsDWhVfNU=', '18A91523DBAF478EADDB73DA29EE2D4C', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"qxWUgg62WbceTW8HGaMunJYVHHIjboJCDhTlTf0Q-ss","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', null, 1796126700000);
INSERT INTO codes VALUES ('hxJgDD+d/mXjuwjaZmg2qJzQCWkCa2S4AwHe9qZsWRI=', '79E5D2BAB8314F3A9E10DEF9F0CC8C68', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"2ik6A40FXqpfUMLERQIy9WYDEoZ1z6lFClUfnZMpbHI","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', null, 1796126700000);
INSERT INTO codes VALUES ('YfaZmIJLOduPHvF4IY4o83wrJsUCiAi7SsFa6y8HZk0=', '127AB11012CC475E97BB80F9CBAC0993', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"H_3Z1GXUxiDtvOT4nlQYiNXRz0z3o8wDa8XmohS221o","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
INSERT INTO codes VALUES ('luqa14KeR4vhtrDyXeUARZewUzkwmZVare6ZWOfKrxE=', 'EE0EC38E56DE401792E2978370AC1FE9', '{"redirectUri":"https://app.example/callback","pkce":{"challenge":"94Q82oVrzO6aclAyVL_OV1nnlZkXpfCDphk4GykNnKA","method":"S256"},"nonce":"the nonce","stateHash":"ly7Ai8dXCoBCBpOgguuaGg"}', 1796126400000, 1796126700000);
CREATE INDEX codes_by_grant on codes (grant_id);
CREATE TABLE refresh_tokens (
  hash text primary key,
  grant_id text not null references grants (id) on delete cascade,
  spent_at bigint,
  expires_at bigint not null
);
INSERT INTO refresh_tokens VALUES ('L4Q+jmTSGoA8rxxM72/2SvXcKcxQPRZmyLUXKJ3uuRw=', 'FE6525E9A5464B3592D974491C27DD23', 1796126400000, 1803902400000);
INSERT INTO refresh_tokens VALUES ('zdsXKChr2RJiyvHI5y0AGYZG1zZXD+KjNxxTOLqKYKM=', 'FE6525E9A5464B3592D974491C27DD23', null, 1798718400000);
INSERT INTO refresh_tokens VALUES ('bCP/2+xCaRU6HS5w235x0FWsdPJx9E5l5dZt8Ir/Ng0=', '127AB11012CC475E97BB80F9CBAC0993', null, 1798718400000);
INSERT INTO refresh_tokens VALUES ('x8nV+qFfC1ybc6pHpSbP2DcSWNnkhobufL0CEf1/WOg=', 'EE0EC38E56DE401792E2978370AC1FE9', null, 1798718400000);
CREATE INDEX refresh_tokens_by_grant on refresh_tokens (grant_id);
CREATE INDEX refresh_tokens_by_expiry on refresh_tokens (expires_at);
CREATE TABLE reference_tokens (
  hash text primary key,
  claims text not null,
  expires_at bigint not null
);
INSERT INTO reference_tokens VALUES ('fxBx31IJzg2I3+qKq77VdlrYnKP1f/sqfCMzGu7gAoQ=', '{"iss":"https://id.example","nbf":1796126400,"iat":1796126400,"exp":1796130000,"aud":"products","client_id":"app","sub":"u-ada","auth_time":1796126400,"idp":"local","amr":["pwd"],"permission":"documents.edit","role":"Editor","scope":["products.read"],"jti":"F0DBF036398C4858A4291AD1AB584B9F","gid":"46320D2C836241E48CE2F9E5A7BC6C55","cver":1,"uver":1}', 1796130000000);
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
INSERT INTO device_codes VALUES ('6y1PNOURQrJSjnKAKresgNz/ViX8evGYJGDQ1cddJK8=', 'HxhBAoITVkzwit/UivJPTxfkPUMbr2iekU0LSHTId08=', 'tv', '{"clientId":"tv","scopes":["openid"],"expiresAt":1796126700000}', 'pending', null, 0, 1796126700000);
CREATE INDEX device_codes_by_expiry on device_codes (expires_at);
CREATE TABLE pushed_requests (
  hash text primary key,
  client_id text not null,
  request text not null,
  expires_at bigint not null
);
INSERT INTO pushed_requests VALUES ('wgjQ+2meXZK4wVYgHniN08sOH7bXnKSlVEO6AqRcmFI=', 'web', '{"entries":[["redirect_uri","https://app.example/callback"],["response_type","code"],["scope","openid profile products.read offline_access"],["state","the state"],["nonce","the nonce"],["code_challenge","9iV1pvotAHjVg3HGpdrkjb1hRGzTCj0gQATCDiuJa00"],["code_challenge_method","S256"],["client_id","web"]]}', 1796126490000);
CREATE INDEX pushed_requests_by_expiry on pushed_requests (expires_at);
CREATE TABLE used_ids (
  hash text primary key,
  expires_at bigint not null
);
INSERT INTO used_ids VALUES ('culaIlN9FSTAnHCNxhue+PVstzt7M5pbAkVw9GRBHFk=', 1796127300000);
INSERT INTO used_ids VALUES ('JfwoXCHXjvwh8+m9jIadgx7+6IHCZQqbGN4ljw+5wf0=', 1796126460000);
INSERT INTO used_ids VALUES ('6f/08VWZJGiHuXhIzWbiWqHRTcFfxl0f/cdlCgLqqEU=', 1796130000000);
INSERT INTO used_ids VALUES ('Ddam3UzqIpRVL8DpenLLpiYYCDj2DX5v1mFVtKF4pP0=', 1796127300000);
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
INSERT INTO logout_notices VALUES ('FCC0984BA1AF4026BF9100532F6E6613', 'told', 'u-ada', '344E83A41E1044C0951E3088B1B24FFB', 1, 1796126400000, 1796126401000);
CREATE INDEX logout_notices_by_due_time on logout_notices (due_at);
CREATE TABLE mail_queue (
  id text primary key,
  sealed text not null,
  attempts integer not null,
  due_at bigint not null,
  expires_at bigint not null
);
INSERT INTO mail_queue VALUES ('344DD1350B5C4287B07ED04D1B47840A', '7yfTRER5DTIshX1TBFL43wp59pIOwb5Zk-Z3n4wTRvkpy6VVuspF30nh2AZ2FLneWUdFPfM3zf1-qvmDnArmlScINB0zgx-Cvhuk29LxPOj6SWHr-fzXup9tRLj-8zkzMiudEBGpkYKWDpfMF6jpXV2N3HdoPTD_kwfFN_u7S0Zy5LPqV80SMKHR8R7wdcXON-qVqO6ndjeXnveyKuGedJTI9dFNlLo3cvc8-aM9KYNB_0hjBt-c7nJPZFhGydI-MK2tKFaU6UUa2a3T-9vnVqN_vxdtFHyhYO5AXUI_K5umsA4Dad0PDcoMy_v443oYZ0Rh2z3-sPv69NS5GMQEKtOYxbxjU7hS9IbZJhATCUCkWUaLTv19bmgRGlxp4LfHYQgXw8X3FjDnFUDne6O_VZHUOYtWTYYBA4hUGbXVdUZkc7_J-dMTIw9t2mUbreRMT5_KkUoFZUs8-o3OEs93t7jketEHwf2hZuRCPGf2MslsVQgBK1wf-q_bRVnEs5ggbQF9K94rbWxzLGM20gDEoatygTRSQuzZMmu66YX2ly0WMf_FNT0O2vsH_29BoJVmsc4TQjuMBJBjYRo-K085y4UScwFg3cdSGdWM063jyT4BrQopDUT8logz1J_HXbxxgZLQS3injRATDSsyp7TOc7vFuv_YK12joE-X8wY_kYGml42rCyFKoD9yh6CrvhFO3HAdyvBWoCf62us4cTjpuMKSSzkhEOsCn_kd4-veWrld1I2oEk47RW3srzDzN34xH4OF1r-J-QC4miRo-ckjaj3Wvp_08f-a84QLhDLMupxsvA', 0, 1796126400000, 1796130000000);
INSERT INTO mail_queue VALUES ('50BABEC75D90490BABE39DCF282AE7C4', 'cJLtFiKhgw0OHYeXoqfGzM5skmO3u5TLYFdu37Z1hVSpKMNGCTEM9LQ2c4v3FNueku5yifAeLcgsQ6_DmdIDnNCrX6p1Gk6m4BKP8f6kN0mcL24bOPgWqyxzrtv4K6ZsgIkSxToJNUAW4XcWeq4Hjqfx9Y3jhAuYYyM91Klan17O7bTaEOKPc0N10p58_qwTFPlGKiiBlu_5wpQDUf3AwZP3iIL_3-SF6NudTjii508CW2-9TjnSNqFzsBGk4uWpz9vDnBcYvHt9DT3xGkgxqMeN1EbHXRyWgIS4-KPcClmYGRgtU8wdaYaDNy67uKvQpcjkRW8prlImbiodcARSHRU8uaM2VwtNOtZSaXwVrh4SgZJFFiPKidgO1fWXUkOmC-wuomKiE6OxgRsLALhzt-Q6tw9wO3xD5kJjKrPhSpLz9aXhl9fuWUdYpBLGQGUrrIYVxTd7L17BJsBFyEwQOn25PAus0iqNGByBUO9WoYTNrcw-OvUmtxIuq8U2Ef-Q5edOwBc68WRDPRfro9HIX7D4UI4lFB7OwWD8IwSp1AUi6dcY9QNgbQtUXopaF-TvhPpTa7N54eqVUMDzrH3O2YrcBuiwvmF4X9zMT08WY3bBKUDQVPJma5psoEtdz-vgy8eXa4EtFUtXpeT5Yx6CAePBJVKmZMbBVKfJvWrub3K3zFQv5zPwR_k', 0, 1796126400000, 1796731200000);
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
INSERT INTO authenticators VALUES ('u-bo', 'QlnAdf9pLiIlfV1dKGcq-r7LAg2Hxf-h_KSqPAGV9njktDXjB6u7EySU3isL58l0oiv2PtHJblO3dQy2gtYmRl9aySD_FGlzod2UbEsw0TXW875AJ8k', 59870880, 1796126400000);
CREATE TABLE recovery_codes (
  user_id text not null references users (id) on delete cascade,
  hash text not null,
  primary key (user_id, hash)
);
INSERT INTO recovery_codes VALUES ('u-bo', 'dtgXvjG_yz0yFouJQO_gTcpwyce_r-Q6qsiBb956CpA');
INSERT INTO recovery_codes VALUES ('u-bo', 'AafjUQxSAn5k-QAlgAl4FNZ4Db86MNZj2Rr8V1T-Ogw');
INSERT INTO recovery_codes VALUES ('u-bo', 'eac4WslDrcF8FQG55GqFzVg6KZzBRuC_P6BwlpPjhcM');
INSERT INTO recovery_codes VALUES ('u-bo', 'pSmA7NbvBQ9fy0dsZPvKvRN5ZF8wcTTrVBfRlpkzf8c');
INSERT INTO recovery_codes VALUES ('u-bo', 'ztP4zBJYK5t2TBeZJpOiBXxGkZXc2L51rXnqNPrXQK4');
INSERT INTO recovery_codes VALUES ('u-bo', 'rR2bI2AWH0PUMOq8jUjWbyg0KjPQgUI--XlbdvIGzl8');
INSERT INTO recovery_codes VALUES ('u-bo', 'szIN2nF4qohUvZBk0itrKaCx1Dxs1b0nCVeTaz0SlHA');
INSERT INTO recovery_codes VALUES ('u-bo', '4FJNVetOu6mGYXbsXNohcm9VXO0_FdqZ9T-lh1H_vOE');
INSERT INTO recovery_codes VALUES ('u-bo', 'bNtVun2Z-C_DP_TO2KxBG_9bOpmLSQoGVEqaJHmP_DA');
INSERT INTO recovery_codes VALUES ('u-bo', 'Sy1Ed6JsGm483G-TaI5zUa1V0iVoQIBvxh55L5d0iic');
INSERT INTO recovery_codes VALUES ('u-cy', 'yZZcI2aAxs6B9Mz2WFqt5UZK3aiDaSrux72fx4jA2-0');
INSERT INTO recovery_codes VALUES ('u-cy', 'ETeTyjyoKfd0gqQzPX2HUcpMahxQcgshAG4YRrFd7o4');
INSERT INTO recovery_codes VALUES ('u-cy', 'CY1dQPERxOcjWG8NNhlj_x8QRiUTTCQSmvgcVhtHUlY');
INSERT INTO recovery_codes VALUES ('u-cy', 'gqtdh_21gtXrbuPN5YFRafnIuq2-Py6KY5N3-F18tmM');
INSERT INTO recovery_codes VALUES ('u-cy', 'G8af8LnBOUQoMKiGfG1KKvOMsZ3fbvsba-j-MXYkAUE');
INSERT INTO recovery_codes VALUES ('u-cy', 'GCa265yrpV5dcYzYQgDuZb3ADoljL8ZwH4Rx2gz9MvI');
INSERT INTO recovery_codes VALUES ('u-cy', 'U8PrUkHDc4ySQpSUSLVOrOhjETljX4VBmR5VOEK4QmE');
INSERT INTO recovery_codes VALUES ('u-cy', 'SY5uwBqx9Sd9VtU32BlSTt0p49pRoAwAMR_eKr8HXtg');
INSERT INTO recovery_codes VALUES ('u-cy', 'ctCEkrT-k0AyNFIAJ1U-34UsL4RmmS7Kh30DlY8qYfI');
INSERT INTO recovery_codes VALUES ('u-cy', 'tJf2kHj0ExSOr84o4MVBgJQwuWQ9tMJotdZ8OKV6s2g');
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
INSERT INTO passkeys VALUES ('-8rq5hoE08Ue4Z99eF8EKw', 'u-cy', 'Laptop', 'pQECAyYgASFYIL-bq8vFQdlPeIS1-B4mRIAdWlmNjdjMaL88OuSkhG1JIlggybWneAl_s7EVrKgeu4M2llb30aXUrRkzxxrYHF0bMO0', 1, '[]', 1, 1796126400000, null);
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
INSERT INTO logins VALUES ('github', '5830001', 'u-ada', 'mia', 'Gz1_O4OaHZU9fKRASd7S_hucJe726JDkB-z8dfoKU3KTJPrS80PcZcMXankyD-4_i68hvxEGpxbz7YatoStS66oLBZAFbaDteElXlKV3VCAPi_vtjTjtKRnDJQV2HD2vELbP63Aw4QS3Gw0GfQXNHB2UhzyBm1Q', 0, 1796126400000);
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
INSERT INTO api_keys VALUES ('6ef08efe3e69aa21', 'rN46H5H9FEe7cuEC7/jkuke7kLplrG9cRUcfUdUdNe4=', 'nightly', '["products.read"]', 'u-ada', null, null, 1, null, 1796126400000, 1803902400000, null, null);
INSERT INTO api_keys VALUES ('e26f39d2caf7e420', 'Xa/8jp1+a+cocpeevgrjzkvM32UL36lhaRCHCdwJlIY=', 'leaked', '["products.read"]', null, null, null, 2, null, 1796126400000, 1803902400000, 1796126400000, null);
CREATE INDEX api_keys_by_user on api_keys (user_id);
CREATE TABLE imported (
  kind text not null,
  name text not null,
  run bigint not null,
  state text,
  rehashed text,
  primary key (kind, name)
);
INSERT INTO imported VALUES ('keys', 'OLD', 129656633969916, 'RS256', null);
INSERT INTO imported VALUES ('users', 'u-mia', 129656633969916, '{"username":"mia","email":"mia@old.example","password":"NdIxvRmRb0itlgucUVcE0XfJTbkctRBANVomFITdXTQ="}', null);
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
INSERT INTO audit_events VALUES ('001796126400000-000000000001-0289026840936', 1796126400000, 'signing-key.created', null, null, 'AD7DC6B6EAF94ECC92BCC6AB5D77F378', 'server', null, null, null, null, null, '{"algorithm":"ES256"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000002-0289026840936', 1796126400000, 'user.created', 'u-ada', null, null, 'server', null, null, null, null, null, '{"rolesGranted":["Editor"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000003-0289026840936', 1796126400000, 'user.created', 'u-bo', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000004-0289026840936', 1796126400000, 'user.created', 'u-cy', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000005-0289026840936', 1796126400000, 'user.created', 'u-di', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000006-0289026840936', 1796126400000, 'user.created', 'u-ed', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000007-0289026840936', 1796126400000, 'user.created', 'u-flo', null, null, 'server', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000008-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', null, '1DD4C8511ED54AF0A520D8322541D523', 'browser', null, null, null, '127.0.0.1', '2189e92a-5fc4-4fc8-96c0-83be51868654', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000009-0289026840936', 1796126400000, 'login.linked', 'u-ada', null, 'github', 'browser', 'u-ada', null, null, '127.0.0.1', '769d82d2-4941-49aa-be80-6fd94542ba2e', '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000010-0289026840936', 1796126400000, 'consent.granted', 'u-ada', 'asking', null, 'browser', 'u-ada', null, null, '127.0.0.1', 'df6e5c5b-7080-4478-bdda-13044bdc2913', '{"scopes":["openid","email"],"remembered":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000011-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', 'app', null, 'token', null, 'app', null, '127.0.0.1', '5fc27376-9dd3-4c4a-a52a-0cee3ce6d82b', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000012-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', 'web', '5437D6C469E0461C8EACFB6FF93898DB', 'browser', null, null, null, '127.0.0.1', '47235082-c07e-43d9-9ad1-7bf0f7bb29c7', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000013-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-bo', null, 'CDCA9E8CB45B4E22BB87F58914501812', 'browser', null, null, null, '127.0.0.1', '8d64b3b3-a23f-4655-ab14-132e6830ea9e', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000014-0289026840936', 1796126400000, 'factor.added', 'u-bo', null, null, 'browser', 'u-bo', null, null, '127.0.0.1', '4217fd65-5052-4ace-90af-cbf351c75b38', '{"factor":"authenticator"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000015-0289026840936', 1796126400000, 'factor.added', 'u-bo', null, null, 'browser', 'u-bo', null, null, '127.0.0.1', '4217fd65-5052-4ace-90af-cbf351c75b38', '{"factor":"recovery codes"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000016-0289026840936', 1796126400000, 'sign-in.stepped-up', 'u-bo', null, 'CDCA9E8CB45B4E22BB87F58914501812', 'browser', 'u-bo', null, null, '127.0.0.1', '4217fd65-5052-4ace-90af-cbf351c75b38', '{"amr":["pwd","otp","mfa"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000017-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-cy', null, '3DFB736B1A3D4D75BE3C308B053C8E00', 'browser', null, null, null, '127.0.0.1', 'd99a188d-ccb7-48c7-8a59-f267feec31df', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000018-0289026840936', 1796126400000, 'factor.added', 'u-cy', null, '-8rq5hoE08Ue4Z99eF8EKw', 'browser', 'u-cy', null, null, '127.0.0.1', '790d926e-cca8-4da4-942b-c334a678c4f3', '{"factor":"passkey"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000019-0289026840936', 1796126400000, 'factor.added', 'u-cy', null, null, 'browser', 'u-cy', null, null, '127.0.0.1', '790d926e-cca8-4da4-942b-c334a678c4f3', '{"factor":"recovery codes"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000020-0289026840936', 1796126400000, 'sign-in.stepped-up', 'u-cy', null, '3DFB736B1A3D4D75BE3C308B053C8E00', 'browser', 'u-cy', null, null, '127.0.0.1', '790d926e-cca8-4da4-942b-c334a678c4f3', '{"amr":["pwd","hwk","mfa"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000021-0289026840936', 1796126400000, 'scope.created', null, null, 'branch', 'admin-api', null, 'ops', null, '127.0.0.1', '36e59bbe-924a-4d48-9912-468f0c9343e2', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000022-0289026840936', 1796126400000, 'scope.created', null, null, 'stock.read', 'admin-api', null, 'ops', null, '127.0.0.1', '8b5442bc-9843-409f-9372-064e247c585e', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","required","emphasize","roles"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000023-0289026840936', 1796126400000, 'resource.created', null, null, 'stock', 'admin-api', null, 'ops', null, '127.0.0.1', '7589816a-c8b0-4f00-abf2-b5a3f6767acb', '{"fields":["name","enabled","showInDiscoveryDocument","userClaims","properties","scopes","apiSecrets","allowedAccessTokenSigningAlgorithms"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000024-0289026840936', 1796126400000, 'role.created', null, null, 'Clerk', 'admin-api', null, 'ops', null, '127.0.0.1', '0d745677-a0a1-4391-82fa-886a34d36e21', '{"fields":["name","claims","includes","requireSecondFactor"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000025-0289026840936', 1796126400000, 'client.created', null, 'till', null, 'admin-api', null, 'ops', null, '127.0.0.1', 'b4b18920-7685-445a-96ca-1a4b712cda70', '{"fields":["clientId","enabled","protocolType","properties","clientSecrets","requireClientSecret","allowedGrantTypes","allowedScopes","allowedCorsOrigins","requireDPoP","certificateBoundAccessTokens","tokenExchangeAudiences","redirectUris","requirePkce","allowPlainTextPkce","allowAccessTokensViaBrowser","requireRequestObject","requirePushedAuthorization","enableLocalLogin","identityProviderRestrictions","requireSecondFactor","allowedProviderTokens","allowedProviderExchange","authorizationCodeLifetime","requireConsent","allowRememberConsent","deviceCodeLifetime","userCodeType","postLogoutRedirectUris","frontChannelLogoutSessionRequired","backChannelLogoutSessionRequired","accessTokenType","accessTokenLifetime","includeJwtId","claims","clientClaimsPrefix","alwaysSendClientClaims","identityTokenLifetime","allowedIdentityTokenSigningAlgorithms","alwaysIncludeUserClaimsInIdToken","allowOfflineAccess","refreshTokenUsage","refreshTokenExpiration","absoluteRefreshTokenLifetime","slidingRefreshTokenLifetime","refreshTokenGrace","updateAccessTokenClaimsOnRefresh"],"scopesGranted":["stock.read"],"enabled":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000026-0289026840936', 1796126400000, 'api-key.created', 'u-ada', null, '6ef08efe3e69aa21', 'admin-api', null, 'ops', null, '127.0.0.1', 'c9a44c78-be3f-4ecb-b1bd-8b7be107b328', '{"name":"nightly","scopes":["products.read"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000027-0289026840936', 1796126400000, 'api-key.created', null, null, 'e26f39d2caf7e420', 'admin-api', null, 'ops', null, '127.0.0.1', '85d506fc-234d-4e4f-bca1-748bdada9a3d', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000028-0289026840936', 1796126400000, 'api-key.revoked', null, null, 'e26f39d2caf7e420', 'admin-api', null, 'ops', null, '127.0.0.1', 'becb14c3-dd80-49db-b067-b8c9c36a5e88', '{"name":"leaked","scopes":["products.read"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000029-0289026840936', 1796126400000, 'token.revoked', null, 'orders', '8221E7FCDD094A078DD669AF5A88ADF1', 'token', null, 'orders', null, '127.0.0.1', '3b28c22c-be8a-48fe-b819-47bcfef5d346', '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000030-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-di', 'web', '96741C4BFD454D61884E9EFC1E959242', 'browser', null, null, null, '127.0.0.1', 'fda382a1-6139-4b62-9f50-63fee5ae4774', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000031-0289026840936', 1796126400000, 'user.changed', 'u-di', null, null, 'code', null, null, null, null, null, '{"disabled":true,"accessRevoked":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000032-0289026840936', 1796126400000, 'session.ended', 'u-di', null, '96741C4BFD454D61884E9EFC1E959242', 'code', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000033-0289026840936', 1796126400000, 'grant.revoked', 'u-di', 'web', '127AB11012CC475E97BB80F9CBAC0993', 'code', null, null, null, null, null, '{"scopes":["openid","profile","products.read","offline_access"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000034-0289026840936', 1796126400000, 'user.changed', 'u-flo', null, null, 'code', null, null, null, null, null, '{"accessRevoked":true}');
INSERT INTO audit_events VALUES ('001796126400000-000000000035-0289026840936', 1796126400000, 'user.deleted', 'u-flo', null, null, 'code', null, null, null, null, null, '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000036-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '748bf721-9f78-47bb-abf3-297ad76d48cd', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000037-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', 'a0ef4a59-2770-4018-825f-4c1e72ead55b', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000038-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', 'fc90997f-8661-4b25-9737-6b6c0d7f60b6', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000040-0289026840936', 1796126400000, 'lockout.started', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '5cc90808-4443-4e7c-907b-f4944933138c', '{"of":"password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000039-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '48e34fa8-fa3d-45c1-8e45-9e6a007bb672', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000041-0289026840936', 1796126400000, 'sign-in.failed', 'u-ed', null, null, 'browser', null, null, null, '127.0.0.1', '5cc90808-4443-4e7c-907b-f4944933138c', '{"method":"POST","path":"/account/login","status":400,"reason":"wrong password"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000042-0289026840936', 1796126400000, 'signing-key.created', null, null, 'OLD', 'import', null, null, 'root', null, null, '{"algorithm":"RS256"}');
INSERT INTO audit_events VALUES ('001796126400000-000000000043-0289026840936', 1796126400000, 'import.completed', null, null, null, 'import', null, null, 'root', null, null, '{"users.added":1,"keys.added":1}');
INSERT INTO audit_events VALUES ('001796126400000-000000000044-0289026840936', 1796126400000, 'sign-in.succeeded', 'u-ada', 'told', '344E83A41E1044C0951E3088B1B24FFB', 'browser', null, null, null, '127.0.0.1', '65346968-fd1b-4211-87e5-f3684dc69ef7', '{"idp":"local","amr":["pwd"]}');
INSERT INTO audit_events VALUES ('001796126400000-000000000045-0289026840936', 1796126400000, 'session.ended', 'u-ada', null, '344E83A41E1044C0951E3088B1B24FFB', 'browser', 'u-ada', null, null, '127.0.0.1', 'a7a80956-9955-4ef3-93e3-8c683edf5445', '{}');
INSERT INTO audit_events VALUES ('001796126400000-000000000046-0289026840936', 1796126400000, 'invitation.created', null, null, 'gus@example.com', 'code', null, null, null, null, null, '{"roles":["Clerk"]}');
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
