-- Sends one request over and over, and looks at every answer.
-- Arguments: the method, the body, a text that each good answer holds, a file of tokens, and how to use them.
local threads = {}

function setup(thread)
  table.insert(threads, thread)
end

local uses = {}

function uses.bearer(token_file)
  local requests, last = {}, 0
  for token in io.lines(token_file) do
    wrk.headers["Authorization"] = "Bearer " .. token
    table.insert(requests, wrk.format())
  end
  request = function()
    last = last % #requests + 1
    return requests[last]
  end
end

-- Each is put at the end of the body and sent once. Its successor joins the end of the queue.
function uses.refresh(token_file)
  local queue, first, last = {}, 1, 0
  local function join(token)
    last = last + 1
    queue[last] = token
  end
  for token in io.lines(token_file) do join(token) end
  request = function()
    local token = queue[first] or "none-left"
    queue[first], first = nil, first + 1
    return wrk.format(nil, nil, nil, wrk.body .. token)
  end
  on_good = function(body) join(body:match('"refresh_token":"([^"]+)"')) end
end

function init(args)
  wrk.method = args[1]
  if args[2] ~= "" then wrk.body = args[2] end
  expected, good, bad, sample = args[3], 0, 0, ""
  if args[4] ~= "" then uses[args[5]](args[4]) end
end

function response(status, _, body)
  if status == 200 and body:find(expected, 1, true) then
    good = good + 1
    if on_good then on_good(body) end
  else
    bad = bad + 1
    sample = status .. " " .. body:sub(1, 200):gsub("%s+", " ")
  end
end

function done(summary, latency)
  local thread, errors = threads[1], summary.errors
  local lost = errors.connect + errors.read + errors.write + errors.timeout
  print(("result %d %d %d %d %d %s"):format(
    summary.duration, latency:percentile(99), thread:get("good"), thread:get("bad"), lost, thread:get("sample")))
end
