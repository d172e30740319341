"""Tidemark over plain gRPC: a transaction, a follower read with its token, a stream and an error.

See ../README.md for how to generate sql_pb2 and run this.
"""

import base64
import os
import queue
import sys

import grpc
from tidemark.v1 import sql_pb2 as sql

DATABASE = "test"
RETRY_CODES = (1213, 6002, 6235)  # The transaction was rolled back whole.
MAX_ATTEMPTS = 10


class SqlError(Exception):
    def __init__(self, error):
        super().__init__(f"{error.code} ({error.sql_state}): {error.message}")
        self.code = error.code


class Tidemark:
    def __init__(self, channel, user, password):
        def method(kind, name, request, response):
            return kind(f"/tidemark.v1.SqlService/{name}", request.SerializeToString, response.FromString)

        self._execute = method(channel.unary_unary, "Execute", sql.ExecuteRequest, sql.ExecuteResponse)
        self._query = method(channel.unary_stream, "Query", sql.QueryRequest, sql.QueryResponse)
        self._session = method(channel.stream_stream, "Session", sql.SessionRequest, sql.SessionResponse)
        login = base64.b64encode(f"{user}:{password}".encode()).decode()
        self._metadata = [("authorization", f"Basic {login}")]

    def execute(self, text, *parameters, read=None):
        request = sql.ExecuteRequest(sql=text, parameters=encode(parameters), database=DATABASE, read=read)
        return self._execute(request, metadata=self._metadata)

    def stream(self, text):
        for response in self._query(sql.QueryRequest(sql=text, database=DATABASE), metadata=self._metadata):
            yield from map(decode, response.rows)

    def transaction(self, *statements):
        """Returns the commit's version. An unknown outcome (4012) is never retried."""
        requests = [sql.SessionRequest(begin=sql.Begin(database=DATABASE))]
        for text, *parameters in statements:
            requests.append(sql.SessionRequest(statement=sql.Statement(sql=text, parameters=encode(parameters))))
        for attempt in range(1, MAX_ATTEMPTS + 1):
            try:
                return self._commit(requests)
            except SqlError as error:
                if error.code not in RETRY_CODES or attempt == MAX_ATTEMPTS:
                    raise

    def _commit(self, requests):
        outbox = queue.SimpleQueue()
        responses = self._session(iter(outbox.get, None), metadata=self._metadata)
        try:
            for request in [*requests, sql.SessionRequest(commit=sql.Commit())]:
                outbox.put(request)
                last = next(response for response in responses if response.WhichOneof("end"))
                if last.HasField("error"):
                    raise SqlError(last.error)
            return last.summary.commit_version
        finally:
            outbox.put(None)  # Ending the stream rolls back what is still open.


def encode(parameters):
    fields = {bool: "bool_value", int: "int_value", float: "double_value", str: "string_value", bytes: "bytes_value"}
    return [sql.Value() if value is None else sql.Value(**{fields[type(value)]: value}) for value in parameters]


def decode(row):
    kinds = [value.WhichOneof("kind") for value in row.values]
    return tuple(kind and getattr(value, kind) for value, kind in zip(row.values, kinds))


def main(address):
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        db = Tidemark(channel, os.environ.get("TIDEMARK_USER", "root"), os.environ.get("TIDEMARK_PASSWORD", ""))
        db.execute("DROP TABLE IF EXISTS python_example")
        db.execute("CREATE TABLE python_example (name VARCHAR(20) PRIMARY KEY, balance INT NOT NULL)")
        db.execute("INSERT INTO python_example VALUES (?, ?), (?, ?)", "ann", 100, "bob", 100)

        move = "UPDATE python_example SET balance = balance + ? WHERE name = ?"
        token = db.transaction((move, -30, "ann"), (move, 30, "bob"))

        read = sql.ReadOptions(
            consistency=sql.CONSISTENCY_WEAK, min_snapshot=token, route_policy=sql.ROUTE_POLICY_FOLLOWER_ONLY
        )
        result = db.execute("SELECT balance FROM python_example WHERE name = ?", "bob", read=read)
        report = result.summary.read
        role = sql.ReplicaRole.Name(report.role)
        print(f"bob has {decode(result.rows[0])[0]}, says {report.servers[0]} ({role})")

        print("streamed", list(db.stream("SELECT * FROM python_example ORDER BY name")))

        try:
            db.execute("INSERT INTO python_example VALUES ('ann', 0)")
        except grpc.RpcError as error:
            print("refused with", dict(error.trailing_metadata())["tidemark-error-code"], error.code().name)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:2884")
