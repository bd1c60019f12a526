package bench;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.utils.ByteUtils;

/** A compact binary encoding, to be either written or read. */
final class Bytes {
  private ByteBuffer buffer;

  Bytes() {
    buffer = ByteBuffer.allocate(384);
  }

  Bytes(byte[] written) {
    buffer = ByteBuffer.wrap(written);
  }

  static <T> Serde<T> serde(BiConsumer<T, Bytes> write, Function<Bytes, T> read) {
    return Serdes.serdeFrom(
        (topic, value) -> {
          if (value == null) {
            return null;
          }
          Bytes out = new Bytes();
          write.accept(value, out);
          return out.toArray();
        },
        (topic, bytes) -> bytes == null ? null : read.apply(new Bytes(bytes)));
  }

  byte[] toArray() {
    return Arrays.copyOf(buffer.array(), buffer.position());
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      buffer = ByteBuffer.allocate(2 * buffer.capacity() + bytes).put(buffer.flip());
    }
    return buffer;
  }

  void putInteger(int value) {
    ByteUtils.writeVarint(value, room(5));
  }

  int integer() {
    return ByteUtils.readVarint(buffer);
  }

  /** Most amounts are whole, and then take half the space. An odd mark stands before any other. */
  void putAmount(double value) {
    if (value == (long) value && Math.abs(value) < 1e15) {
      ByteUtils.writeVarlong(2 * (long) value, room(10));
    } else {
      ByteUtils.writeVarlong(1, room(9));
      buffer.putDouble(value);
    }
  }

  double amount() {
    long mark = ByteUtils.readVarlong(buffer);
    return mark == 1 ? buffer.getDouble() : mark / 2;
  }

  void putField(byte[] field) {
    putInteger(field.length);
    room(field.length).put(field);
  }

  byte[] field() {
    byte[] field = new byte[integer()];
    buffer.get(field);
    return field;
  }

  void putText(String text) {
    putField(text.getBytes(StandardCharsets.UTF_8));
  }

  String text() {
    return new String(field(), StandardCharsets.UTF_8);
  }
}
